"""Test signals between -1 and 1: a row for each sample and a column for each input."""

import numpy as np

from lti_control.arrays import Array

_SHORTEST_HOLD = 2
_HIGHEST_FREQUENCY = 0.1  # cycles a sample


def random_binary(samples: int, inputs: int, hold: int, seed: int) -> Array:
    """Pairs of opposite pulses, in random order and of random lengths up to `hold` samples.

    Lengths are spread evenly on a logarithmic scale, since the plant's speed is not known yet.
    Each pair sums to zero, so that a plant which integrates does not wander off.
    """
    random, shortest = np.random.default_rng(seed), min(_SHORTEST_HOLD, hold)
    columns = []
    for _ in range(inputs):
        pairs = samples // (2 * shortest) + 1
        lengths = np.exp(random.uniform(np.log(shortest), np.log(hold + 1), pairs)).astype(int)
        lengths = np.maximum(lengths, shortest)
        lengths = lengths[: np.searchsorted(2 * np.cumsum(lengths), samples) + 1]
        levels = np.outer(random.choice([-1.0, 1.0], len(lengths)), [1, -1]).ravel()
        columns.append(np.repeat(levels, np.repeat(lengths, 2))[:samples])
    return np.column_stack(columns)


def chirp(samples: int, inputs: int, hold: int, seed: int) -> Array:
    """A sine whose half period shrinks from `hold` samples to five. Inputs sweep out of turn."""
    lowest = min(0.5 / hold, _HIGHEST_FREQUENCY / 2)
    sweep = np.geomspace(lowest, _HIGHEST_FREQUENCY, samples)
    turns = [np.roll(sweep, -index * samples // inputs) for index in range(inputs)]
    return np.sin(2 * np.pi * np.cumsum(turns, axis=1)).T


def steps(samples: int, inputs: int, hold: int, seed: int) -> Array:
    """Rest, up, rest and down, for `hold` samples each; one input at a time."""
    stage = np.arange(samples) // hold
    levels = np.array([0.0, 1.0, 0.0, -1.0])[stage % 4]
    return np.where((stage // 4 % inputs)[:, None] == np.arange(inputs), levels[:, None], 0.0)


SIGNALS = {"binary": random_binary, "chirp": chirp, "steps": steps}
