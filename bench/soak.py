"""Whether memory stays flat in a long run at 1 kHz that records a CSV file and a plot."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from bench.harness import Row
from bench.processes import fresh_namespace, python, usage


def rows(quick: bool) -> Iterator[Row]:
    seconds = 60 if quick else 600
    with tempfile.TemporaryDirectory() as folder:
        csv, plot = Path(folder, "run.csv"), Path(folder, "run.png")
        command = ["lti_control.cli.main", "run", "cart_pole", "--set", "dt=0.001"]
        command += ["--duration", seconds, "--csv", csv, "--plot", plot, *fresh_namespace()]
        with python(*command, limit=seconds + 120) as process:
            time.sleep(seconds / 10)
            early = usage(process)[1]
            time.sleep(seconds * 9 / 10)
            late = usage(process)[1]
            process.wait()
        with csv.open() as file:
            recorded = sum(1 for _ in file) - 1
    work = f"Memory after {seconds} s at 1 kHz, recording"
    yield Row(work, late, "MB", f"The same run after {seconds // 10} s", early, 1.02)
    yield Row("The same: rows recorded", recorded, "", at_least=990 * seconds)
