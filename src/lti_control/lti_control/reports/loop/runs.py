"""A run of a state-space loop: simulated without ROS, and recorded."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.loop import simulation
from lti_control.reports.loop.robot import RobotPlant, filmed, has_free_robot
from lti_control.reports.options import RunOptions
from lti_control.reports.progress import Progress
from lti_control.reports.recording import Recording
from lti_control.settings.config import Config
from lti_control.settings.loop.joined import remarks
from lti_control.settings.loop.summary import design_summary
from lti_control.settings.loop.whole import (
    LoopSettings,
    read_loop,
    require_closed,
    require_one_rate,
)

_DEFAULT_DURATION = 10.0
_MOST_SHOWN = 8


def simulate(config: Config, options: RunOptions) -> None:
    """Run the loop without ROS."""
    loop = read_for_run(config, options)
    require_closed(config)
    require_one_rate(config, loop)
    plant, observer, controller = loop.step_objects()
    robot, unknown = None, []
    if has_free_robot(config):
        print("simulating mujoco_robot")
        plant = RobotPlant(config, loop)
        robot, unknown = plant.robot, list(range(1, 1 + len(plant.state)))
    elif "plant" not in config.nodes:
        print("no plant section: simulating the linear model, from its operating point")
    if loop.observer:
        design = loop.observer.design
        print("observer  ", design_summary(design.method, design.gain, design.poles))
    if loop.controller:
        law = loop.controller.law
        print("controller", design_summary(law.method, law.gain, law.poles))
    for remark in remarks(loop.controller, loop.observer):
        print(remark)
    dt = loop.plant.setup.system.dt
    duration = max(_DEFAULT_DURATION, 20 * dt) if options.duration is None else options.duration
    progress, trip = Progress(duration), loop.trip()
    with filmed(config, options, robot), recorded(config, loop, options, duration) as recording:
        samples = math.floor(duration / dt + 1e-6) + 1
        try:
            for rows in simulation.simulate(plant, observer, controller, samples, trip):
                rows[:, unknown] = np.nan
                recording.add(rows)
                progress.show(recording.count * dt)
        finally:
            progress.clear()
        if trip and trip.cause:
            print(f"tripped {trip.cause}; the input is safe_input from then on")


def read_for_run(config: Config, options: RunOptions) -> LoopSettings:
    if options.animation and "mujoco_robot" not in config.nodes:
        raise ControlError(f"{config.path}: --animation is for arms and MuJoCo robots; use --plot")
    return read_loop(config)


@contextmanager
def recorded(
    config: Config, loop: LoopSettings, options: RunOptions, duration: float | None
) -> Iterator[Recording]:
    """What was recorded is kept and plotted even if the run fails or is interrupted."""
    recording = Recording(loop.columns(), options.csv, duration)
    try:
        with recording:
            yield recording
    finally:
        if recording.last is not None:
            print(f"at {recording.last[0]:g} s: {describe_row(recording.columns, recording.last)}")
        if options.csv:
            print(f"wrote {options.csv} ({recording.count} rows)")
        if options.plot and recording.count:
            from lti_control.reports.loop.plots import plot_run

            plot_run(loop, recording.table(), options.plot, config.path.stem)
            print(f"wrote {options.plot}")
        elif options.plot:
            print(f"no sample was recorded, so {options.plot} was not written")


def describe_row(columns: Sequence[str], row: Array | None) -> str:
    cells = zip(columns, () if row is None else row, strict=False)
    known = [(name, value) for name, value in cells if not np.isnan(value)][1:]
    outer = [cell for cell in known if cell[0].startswith(("output.", "input.", "reference."))]
    return "  ".join(f"{name} = {value:.5g}" for name, value in (outer or known)[:_MOST_SHOWN])
