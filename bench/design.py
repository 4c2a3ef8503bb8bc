"""Verified pole placement and LQR beside python-control, which verifies neither."""

import warnings
from collections.abc import Iterator
from functools import partial

import control
import numpy as np

from bench.harness import Row, alternate
from lti_control import lqr, place

# States, inputs, and rounds of the full run.
SIZES = ((4, 1, 101), (4, 2, 101), (20, 5, 9), (200, 50, 3))
TARGET_MS = 2.0
# python-control's `place` is SciPy's, which factorises a matrix for every pair of poles in each
# of up to 30 sweeps: 600,000 of them at 200 states.
LARGEST_FOR_SCIPY = 20


def rows(quick: bool) -> Iterator[Row]:
    """Seeded random systems with distinct poles, half of them complex."""
    warnings.filterwarnings("ignore", r"Convergence was not reached|\s*\d+ violations")
    for n, m, rounds in SIZES:
        rng = np.random.default_rng(n + m)
        A, B = rng.normal(size=(n, n)) / np.sqrt(n), rng.normal(size=(n, m))
        pairs = -rng.uniform(0.5, 2, n // 4) + 1j * rng.uniform(0.2, 2, n // 4)
        poles = np.concatenate([pairs, pairs.conj(), -np.linspace(0.5, 3, n // 2)])
        placers = [control.place] * (n <= LARGEST_FOR_SCIPY)
        placers += [control.place_varga] * control.slycot_check()
        for work, ours, peers, arguments in (
            ("Verified placement", place, placers, (A, B, poles)),
            ("Verified LQR", lqr, [control.lqr], (A, B, np.eye(n), np.eye(m))),
        ):
            calls = (partial(design, *arguments) for design in (ours, *peers))
            seconds = alternate(*calls, rounds=rounds // 10 + 1 if quick else rounds)
            mine, *theirs = (1e3 * each for each in seconds)
            title = f"{work}, {n} states, {m} input{'s' * (m > 1)}"
            for peer, time in zip(peers, theirs, strict=True):
                yield Row(title, mine, "ms", f"python-control `{peer.__name__}`", time)
            if n == 4 or not peers:
                yield Row(title, mine, "ms", at_most=TARGET_MS if n == 4 else None)
