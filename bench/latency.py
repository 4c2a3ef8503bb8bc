"""From a measurement's publication to its control's arrival, at 500 Hz."""

from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from bench.harness import Row
from bench.processes import fresh_namespace, python, result_of

KINDS = ("ours", "relays", "default")
LAYOUTS = {
    "one process": ["source,observer,controller"],
    "three processes": ["observer", "controller", "source"],
}


def rows(quick: bool) -> Iterator[Row]:
    for layout, groups in LAYOUTS.items():
        trials = [_trial(groups, 2000) for _ in range(1 if quick else 5)]
        ours, relays, default = 1e6 * np.sort(np.hstack(trials))
        work, peer = f"Measurement to control, {layout}", "Two empty relays"
        yield Row(f"{work}: median", _at(ours, 0.5), "us", peer, _at(relays, 0.5), 1.3)
        yield Row(f"{work}: 99th percentile", _at(ours, 0.99), "us", peer, _at(relays, 0.99), 1.5)
        peer += ", default executor"
        yield Row(f"{work}: median", _at(ours, 0.5), "us", peer, _at(default, 0.5), 0.5)


def _at(ordered: np.ndarray, share: float) -> float:
    return float(ordered[int(share * len(ordered))])


def _trial(groups: list[str], samples: int) -> list[list[float]]:
    """All kinds run at once, and take turns of a quarter of a second."""
    with ExitStack() as stack:
        sources = []
        for turn, kind in enumerate(KINDS):
            options = ["--samples", samples, "--turn", turn, *fresh_namespace()]
            for nodes in groups:
                process = python("bench.ring", kind, "--nodes", nodes, *options, limit=150)
                started = stack.enter_context(process)
            sources.append(started)
        return [result_of(source) for source in sources]
