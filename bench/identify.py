"""Identification beside SIPPY's N4SID: the fit on public records, and the time for long ones.

Both get the first part of a record and are judged on the rest, by the plain simulation below.
We choose the order blind. SIPPY's is the best of its whole grid, chosen on the judged rows.
"""

import io
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from itertools import product
from pathlib import Path

import numpy as np
from scipy.signal import lfilter
from sippy_unipi import system_identification

from bench.harness import Row
from lti_control import identify_model

RECORDINGS = Path(__file__).resolve().parents[2] / "shared" / "recordings"
PEER, POINTS_BEHIND = "SIPPY N4SID", 2.0


def rows(quick: bool) -> Iterator[Row]:
    """Times are CPU time. A quick run gives SIPPY one horizon, and makes the long table shorter."""
    warnings.simplefilter("ignore")
    if RECORDINGS.is_dir():
        leads = []
        for name, u, y, split in _records():
            (ours, our_time), (theirs, their_time) = (
                _timed(fit, u, y, split, quick) for fit in (_our_fit, _their_fit)
            )
            leads.append(ours - theirs)
            least = 1 - POINTS_BEHIND / theirs
            yield Row(f"Fit, {name}", ours, "%", PEER, theirs, at_least=least)
            yield Row(f"Time to a model, {name}", our_time, "s", f"{PEER}, its grid", their_time)
        yield Row("Mean lead in fit over SIPPY", float(np.mean(leads)), "points", at_least=0)
    else:
        print(f"no fits are measured: {RECORDINGS} is not here", file=sys.stderr)
    for count, most in ((5000, 10), (100_000 if quick else 1_000_000, 120)):
        seconds, megabytes = _whole_command(count)
        yield Row(f"`identify -o`, {count:,} rows, 2 x 2", seconds, "s", at_most=most)
    yield Row(f"`identify -o`, {count:,} rows, memory", megabytes, "MB", at_most=1000)


def _records() -> Iterator[tuple[str, np.ndarray, np.ndarray, int]]:
    for name, file, options, inputs, outputs, split in (
        ("DC motor", "dc_motor_prbs.csv", {"delimiter": ",", "skiprows": 1}, [1], [2], 2046),
        ("TCLab", "tclab_random_steps.txt", {"delimiter": ",", "skiprows": 1}, [1, 2], [3, 4], 150),
        ("hair dryer", "hair_dryer.dat", {}, [0], [1], 500),
        ("CD player arm", "cd_player_arm.dat", {}, [0, 1], [2, 3], 1024),
    ):
        table = np.loadtxt(RECORDINGS / file, **options)
        yield name, table[:, inputs], table[:, outputs], split
    u, y = _turtlebot()
    yield "TurtleBot3 without its spike", u, y, len(u) // 2


def _turtlebot() -> tuple[np.ndarray, np.ndarray]:
    from rosbags.highlevel import AnyReader

    found = {"/cmd_vel": [], "/odom": []}
    with AnyReader([RECORDINGS / "turtlebot3_bag"]) as bag:
        for link, stamp, raw in bag.messages([c for c in bag.connections if c.topic in found]):
            twist = bag.deserialize(raw, link.msgtype).twist
            twist = getattr(twist, "twist", twist)
            if abs(twist.angular.z) < 10:
                found[link.topic].append((stamp / 1e9, twist.linear.x, twist.angular.z))
    commands, odometry = map(np.array, found.values())
    grid = np.arange(odometry[0, 0], commands[-1, 0], 0.05)
    u = commands[np.searchsorted(commands[:, 0], grid, "right") - 1, 1:]
    return u, np.column_stack([np.interp(grid, odometry[:, 0], y) for y in odometry.T[1:]])


def _timed(work, *arguments) -> tuple[float, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def _our_fit(u: np.ndarray, y: np.ndarray, split: int, _quick: bool) -> float:
    columns = {str(index): column for index, column in enumerate(np.hstack([u, y])[:split].T)}
    names, m = list(columns), u.shape[1]
    model = identify_model(columns, names[:m], names[m:], dt=1.0)
    v = u[split - model.delay : len(u) - model.delay] - model.input_offset
    return _fit(model.A, model.B, model.C, model.D, v, y[split:] - model.output_offset)


def _their_fit(u: np.ndarray, y: np.ndarray, split: int, quick: bool) -> float:
    u, y = ((z - z[:split].mean(axis=0)) / z[:split].std(axis=0) for z in (u, y))
    horizons = (5, 10) if split < 200 else (10, 20, 40)
    fits = []
    for horizon, order, direct in product(
        horizons[1:2] if quick else horizons, range(1, 9), (False, True)
    ):
        options = {"SS_f": horizon, "SS_fixed_order": order, "SS_D_required": direct}
        with redirect_stdout(io.StringIO()), suppress(np.linalg.LinAlgError, ValueError):
            found = system_identification(y[:split], u[:split], "N4SID", **options)
            if np.abs(np.linalg.eigvals(found.A)).max() < 1:
                fits.append(_fit(found.A, found.B, found.C, found.D, u[split:], y[split:]))
    return max(fits)


def _fit(A, B, C, D, u: np.ndarray, y: np.ndarray) -> float:
    """The outputs' mean of 100 (1 - |error| / |y - mean y|), from the best initial state."""
    x, seen, left, free = np.zeros(len(A)), C, [], []
    for now, measured in zip(u, y, strict=True):
        left.append(measured - C @ x - D @ now)
        free.append(seen)
        x, seen = A @ x + B @ now, seen @ A
    left, free = np.array(left), np.array(free)
    weights = 1 / y.std(axis=0)
    start = np.linalg.lstsq(np.vstack(free * weights[:, None]), (left * weights).ravel(), None)[0]
    errors = np.sqrt(((left - free @ start) ** 2).mean(axis=0))
    return float(100 * (1 - errors * weights).mean())


def _whole_command(count: int) -> tuple[float, float]:
    """CPU seconds and peak memory, on a plant of order 4 with dead time and coloured noise."""
    random = np.random.default_rng(0)
    u = np.repeat(random.choice([-1.0, 1.0], (count // 10, 2)), 10, axis=0)
    first, second = (
        lfilter([0, 0, 0, 0.02], denominator, column)
        for denominator, column in zip(([1, -1.9, 0.92], [1, -1.7, 0.72]), u.T, strict=True)
    )
    noise = lfilter([0.01], [1, -0.8], random.normal(size=(count, 2)), axis=0)
    y = np.column_stack([first + 0.3 * second, second - 0.2 * first]) + noise
    with tempfile.TemporaryDirectory() as folder:
        table = np.column_stack([0.01 * np.arange(count), u, y])
        np.savetxt(Path(folder, "long.csv"), table, "%.9g", ",", header="t,a,b,c,d", comments="")
        command = [sys.executable, "-m", "lti_control.cli.main", "identify", f"{folder}/long.csv"]
        command += ["--inputs", "a", "b", "--outputs", "c", "d", "-o", f"{folder}/loop.yaml"]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError("identify failed on the long table")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
