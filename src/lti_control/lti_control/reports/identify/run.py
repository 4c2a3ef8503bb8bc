"""`identify_model`: all that `lti-control identify` does but print."""

import math
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from lti_control.errors import ControlError
from lti_control.identify.estimate import estimate
from lti_control.identify.model import IdentifiedModel, described
from lti_control.identify.tuning import cautious_tuning
from lti_control.reports.identify import rigs
from lti_control.reports.identify.config_text import config_text
from lti_control.reports.identify.sources import Recording, Request, Source, load, title
from lti_control.reports.recording import check_writable
from lti_control.settings.config import Config
from lti_control.settings.parameters import blame
from lti_control.settings.robots.rig import Rig

Names = str | int | Sequence[str | int]
File = str | PathLike[str]


def identify_model(
    recording: Recording,
    inputs: Names,
    outputs: Names,
    *,
    order: int | None = None,
    dt: float | None = None,
    time: str | None = None,
    validate: Recording | None = None,
    config: File | None = None,
    plot: File | None = None,
    wiring: File | None = None,
    overwrite: bool = False,
    progress: Callable[[str], None] = lambda _stage: None,
) -> IdentifiedModel:
    """Fit a linear model to a table, a bag, or a mapping from names to columns.

    `config` and `plot` are files to write; `wiring` is a config whose wiring and limits the new
    one takes over. The other arguments are the command's. What cannot give a model raises
    `ControlError`; doubts about a model are in its `warnings`.
    """
    request = Request(_names("inputs", inputs), _names("outputs", outputs), dt, time)
    if dt is not None and not 0 < dt < math.inf:
        raise ControlError(f"dt: expected a number of seconds above 0, got {dt!r}")
    config_path, plot_path = (None if path is None else Path(path) for path in (config, plot))
    _check_files(config_path, plot_path, (recording, validate, wiring), overwrite)
    source = load(recording, request, progress)
    rig, warnings = _rig(recording, source, wiring) if config_path else (Rig(), [])
    record, names, notes = source.gridded.record, (source.inputs, source.outputs), source.notes
    validation = None
    if validate is not None:
        other = load(validate, replace(request, dt=record.dt), progress)
        validation = other.gridded.record
        notes = [*notes, *(f"In {title(validate)}: {note}" for note in other.notes)]
    with blame(title(recording)):
        found = estimate(record, names, order, validation, progress)
    model = described(found, source.gridded, names, notes)
    model = replace(model, warnings=(*model.warnings, *warnings))
    origin = Path(title(recording)).name
    if plot_path:
        from lti_control.reports.identify.plot import plot_model

        plot_model(model, plot_path, origin)
    if config_path:
        progress("designing the loop")
        model = _write_config(model, rig, origin, config_path, overwrite)
    return model


def _names(what: str, given: Names) -> list[str]:
    names = [str(name) for name in ([given] if isinstance(given, str | int) else given)]
    if not names:
        raise ControlError(f"{what}: name at least one")
    return names


def _check_files(
    config: Path | None, plot: Path | None, read: Sequence[object], overwrite: bool
) -> None:
    for path in filter(None, (config, plot)):
        if path.exists() and not overwrite:
            raise ControlError(f"{path}: exists already; give another name, or --force")
    sources = [Path(path) for path in read if isinstance(path, str | PathLike)]
    check_writable(config, plot, inputs=sources)
    if plot:
        from lti_control.reports.figures import check_suffix

        check_suffix(plot)


def _rig(recording: Recording, source: Source, wiring: File | None) -> tuple[Rig, list[str]]:
    """The wiring that was asked for, or else any that came with the recording; and warnings."""
    if wiring is not None:
        return rigs.rig_from_config(Path(wiring), source), []
    try:
        if source.places:
            return rigs.rig_from_bag(source), []
        if (
            isinstance(recording, str | PathLike)
            and (path := rigs.beside(Path(recording))).exists()
        ):
            return rigs.rig_from_config(path, source), []
    except ControlError as error:
        return Rig(), [f"The config has no wiring: {error}."]
    return Rig(), []


def _write_config(
    model: IdentifiedModel, rig: Rig, origin: str, path: Path, overwrite: bool
) -> IdentifiedModel:
    """Write the config once it has passed `check`. Returns the model with any further warning."""
    with blame(f"{path} was not written"):
        tuning = cautious_tuning(model.dynamics, model.record)
        if not tuning.is_robust:
            warning = (
                "No controller with wide margins was found for this plant; the config's has a "
                f"phase margin of {tuning.phase_margin:.0f} degrees or more. Read `check` first."
            )
            model = replace(model, warnings=(*model.warnings, warning))
        text = config_text(model, tuning, rig, origin)
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, path.name)
            draft.write_text(text, encoding="utf-8")
            Config(draft).check()
    with path.open("w" if overwrite else "x", encoding="utf-8") as file:
        file.write(text)
    return model
