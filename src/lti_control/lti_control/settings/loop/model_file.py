"""A model's matrices from a MATLAB or NumPy file. Nothing in the file is ever run."""

import math
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lti_control.arrays import Array
from lti_control.design.model import MAX_STATES, real_array
from lti_control.errors import ControlError

_MATRICES = ("A", "B", "C", "D")
_PERIODS = ("Ts", "dt")
_WANTED = (*_MATRICES, *map(str.lower, _MATRICES), *_PERIODS)
_MOST_BYTES = 16 * MAX_STATES**2 + 10_000
_HOW_TO_SAVE = "in MATLAB, [A, B, C, D] = ssdata(sys); save('model.mat', 'A', 'B', 'C', 'D', '-v7')"


def read_model_file(path: Path) -> tuple[dict[str, Array], float]:
    """Those of A, B, C and D that it has, and the sample period that it names or else 0."""
    readers = {".mat": _mat, ".npz": _npz}
    if (read := readers.get(path.suffix.lower())) is None:
        raise ControlError(f"expected a .mat or .npz file, got '{path.name}'")
    try:
        if not path.is_file():
            raise ControlError(f"there is no file '{path}'")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found, names = read(path)
    except ControlError:
        raise
    except Exception as error:  # The readers raise whatever a damaged file leads them to.
        raise ControlError(f"cannot read '{path.name}' as a {path.suffix} file: {error}") from None
    spell = str.lower if "A" not in found else str.upper
    if spell("A") not in found:
        advice = f"; {_HOW_TO_SAVE}" if read is _mat else ""
        holds = ", ".join(names[:8]) or "nothing"
        raise ControlError(f"'{path.name}' has no matrix A; it holds {holds}{advice}")
    given = {name: found[spell(name)] for name in _MATRICES if spell(name) in found}
    matrices = {name: _matrix(name, M) for name, M in given.items() if name == "A" or _size(M)}
    periods = [_matrix(name, found[name]) for name in _PERIODS if _size(found.get(name, ())) == 1]
    return matrices, float(periods[0].item()) if periods else 0.0


def _npz(path: Path) -> tuple[Mapping[str, Any], list[str]]:
    found = {}
    with zipfile.ZipFile(path) as archive:
        members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
        for name in members.keys() & set(_WANTED):
            if members[name].file_size > _MOST_BYTES:
                raise _too_large(name)
            with archive.open(members[name]) as file:
                found[name] = np.lib.format.read_array(file, allow_pickle=False)
    return found, list(members)


def _mat(path: Path) -> tuple[Mapping[str, Any], list[str]]:
    from scipy.io import loadmat, whosmat  # slow to import

    try:
        variables = whosmat(path)
    except NotImplementedError:
        raise ControlError(f"'{path.name}' is in the v7.3 format; {_HOW_TO_SAVE}") from None
    except TypeError:  # SciPy cannot even list a file that holds an object.
        variables = [(name, (), "") for name in _WANTED]
    for name, shape, _ in variables:
        if name in _WANTED and math.prod(shape) > MAX_STATES**2:
            raise _too_large(name)
    found = loadmat(path, variable_names=_WANTED)
    names = [name for name, _, kind in variables if kind]
    if "A" in found or "a" in found:
        return found, names
    structs = [name for name, shape, kind in variables if kind == "struct" and shape == (1, 1)]
    loaded = loadmat(path, variable_names=structs)
    models = [name for name in structs if {"A", "a"} & set(loaded[name].dtype.names or ())]
    if len(models) > 1:
        raise ControlError(f"'{path.name}' holds several models: {', '.join(models[:8])}")
    if not models:
        return found, names or ["an object, which only MATLAB can read"]
    struct = loaded[models[0]][0, 0]
    return {name: struct[name] for name in struct.dtype.names}, names


def _size(value: Any) -> int:
    return math.prod(np.shape(value))


def _matrix(name: str, value: Any) -> Array:
    if _size(value) > MAX_STATES**2:
        raise _too_large(name)
    array = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
    if array.dtype.kind not in "biufc":
        raise ControlError(f"{name} must be a matrix of numbers")
    return np.atleast_2d(real_array(name, array))


def _too_large(name: str) -> ControlError:
    return ControlError(f"{name} is larger than the limit of {MAX_STATES} x {MAX_STATES}")
