"""The cart-pole at 1 kHz in one process. A sample is in time if answered before the next is due."""

from collections.abc import Iterator

import numpy as np

from bench.harness import Row
from bench.processes import fresh_namespace, python, result_of

DT = 0.001


def rows(quick: bool) -> Iterator[Row]:
    samples = 6_000 if quick else 60_000
    before = _ring("relays", samples // 2, fresh_namespace())
    plain = _ring("ours", samples, fresh_namespace())
    namespace = fresh_namespace()
    with python("bench.ring", "tuner", *namespace, limit=200) as tuner:
        retuned = _ring("ours", samples, namespace)
        tuner.terminate()
        redesigns = result_of(tuner)
    empty = np.concatenate([before, _ring("relays", samples // 2, fresh_namespace())])

    work = f"Cart-pole at 1 kHz for {samples * DT:g} s: samples answered in time"
    yield Row(work, _in_time(plain), "%", "The empty ring", _in_time(empty), at_least=0.98)
    yield Row("The same: samples lost", np.isinf(plain).sum(), "")
    yield Row("Retuned ten times a second: redesigns", redesigns, "", at_least=9 * samples * DT)
    yield Row("Retuned: samples lost", np.isinf(retuned).sum(), "", at_most=0)
    peer = "The run without"
    yield Row("Retuned: samples answered in time", _in_time(retuned), "%", peer, _in_time(plain))
    yield Row("Retuned: worst delay", _worst(retuned), "ms", peer, _worst(plain))


def _ring(kind: str, samples: int, namespace: list[str]) -> np.ndarray:
    nodes = f"{'plant' if kind == 'ours' else 'source'},observer,controller"
    arguments = [kind, "--nodes", nodes, "--dt", DT, "--samples", samples]
    with python("bench.ring", *arguments, *namespace, limit=150) as process:
        return np.array(result_of(process))


def _in_time(delays: np.ndarray) -> float:
    return 100 * float(np.mean(delays < DT))


def _worst(delays: np.ndarray) -> float:
    return 1e3 * float(delays[np.isfinite(delays)].max())
