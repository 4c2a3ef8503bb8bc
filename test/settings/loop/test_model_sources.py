"""Transfer functions and files in place of typed matrices."""

import io

import numpy as np
import pytest
from scipy import io as matlab
from scipy import signal, sparse

from lti_control import ControlError
from lti_control.design.transfer_function import realisation
from lti_control.settings.config import Config
from support.configs import simulated

A, B, C = np.array([[0, 1], [-2, -3]]), np.array([[0.0], [0.5]]), np.array([[1.0, 0]])


@pytest.mark.parametrize("seed", range(12))
def test_the_realisation_has_the_transfer_function(seed):
    rng, order = np.random.default_rng(seed), 1 + seed % 6
    numerator, denominator = rng.normal(size=rng.integers(1, order + 2)), rng.normal(size=order + 1)
    A, B, C, D = realisation(np.append([0, 0], numerator), denominator)
    for s in (0.3j, 1 + 2j, -5):
        expected = np.polyval(numerator, s) / np.polyval(denominator, s)
        assert (C @ np.linalg.solve(s * np.eye(order) - A, B) + D).item() == pytest.approx(expected)


def test_a_heater_runs_as_its_matrices_do(write_config):
    shared = {"dt": 1, "operating_point.state": 23, "input_delay": 15, "input_max": 100}
    controller = {"settling_time": 300, "integral_action": True, "setpoint": 50}
    by_function, by_matrices = (
        simulated(write_config(shared | model, controller=controller), 900)
        for model in (
            {"model.numerator": 0.9, "model.denominator": [175, 1]},
            {"model.A": -1 / 175, "model.B": 0.9 / 175},
        )
    )
    assert by_function["output.y0"] == pytest.approx(by_matrices["output.y0"])
    assert by_function["input.u0"][-1] == pytest.approx(27 / 0.9, abs=0.01)


def test_a_discrete_transfer_function_is_in_z(write_config):
    b, a = [0.2, 0.1], [2, -2.4, 0.7]
    model = {"dt": 0.1, "model.numerator": b, "model.denominator": a, "model.discrete": True}
    run = simulated(write_config(model, plant={"disturbance": 1}), 3)
    assert run["output.y0"] == pytest.approx(signal.lfilter([0, *b], a, np.ones(31)))


def npz(**arrays):
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return "model.npz", file.getvalue()


def mat(**arrays):
    matlab.savemat(file := io.BytesIO(), arrays, do_compression=True)
    return "model.mat", file.getvalue()


@pytest.fixture
def read(write_config, tmp_path):
    def read(file, **extra):
        (tmp_path / file[0]).write_bytes(file[1])
        path = write_config({"dt": 0.01, "model.file": file[0]} | extra, plant={})
        return Config(path).build("plant").setup.system.model

    return read


@pytest.mark.parametrize(
    "file",
    [
        npz(A=A, B=B.ravel(), C=C.ravel(), D=0, notes=np.array([{"never": "loaded"}])),
        npz(a=A, b=B, c=C),
        mat(A=sparse.csc_matrix(A), B=B, C=C, D=[], log=np.zeros((300, 300))),
        mat(plant={"A": A, "B": B, "C": C, "D": 0, "Ts": 0}, options={"tolerance": 1}),
    ],
    ids=["npz", "lower case", "mat", "struct"],
)
def test_a_file_beside_the_config_gives_the_model(read, file):
    model = read(file)
    assert [M.tolist() for M in (model.A, model.B, model.C, model.D)] == [
        M.tolist() for M in (A, B, C, np.zeros((1, 1)))
    ]
    assert read(file, **{"model.C": "0 1"}).C.tolist() == [[0, 1]]
    assert read(file, **{"true_model.B": "0; 2"}).B.tolist() == [[0], [2]]


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


@pytest.mark.parametrize(
    ("file", "extra", "message"),
    [
        (npz(A=np.array([Trap()])), {}, "cannot read 'model.npz'"),
        (("model.pkl", b""), {}, "expected a .mat or .npz file"),
        (("model.mat", b"text"), {}, "cannot read 'model.mat'"),
        (("model.mat", b"MATLAB 7.3".ljust(124) + b"\0\2IM" + bytes(400)), {}, "v7.3.*'-v7'"),
        (npz(A=A), {"model.file": "other.npz"}, "there is no file 'other.npz'"),
        (mat(K=A, L=B), {}, "has no matrix A; it holds K, L"),
        (mat(one={"A": A}, two={"A": A}), {}, "several models: one, two"),
        (npz(A=np.zeros((2000, 2000))), {}, "larger than the limit"),
        (mat(A=np.zeros((300, 300))), {}, "larger than the limit"),
        (npz(A=A * np.nan), {}, "A must be finite"),
        (npz(A=A * 1j), {}, "A must be real"),
        (mat(A="text"), {}, "A must be a matrix of numbers"),
        (npz(A=A, B=np.ones((3, 1))), {}, "its B: expected a matrix with 2 rows"),
        (mat(A=A, Ts=0.1), {}, "names a sample period of 0.1 s; set model.discrete"),
        (mat(A=A, Ts=0.1), {"model.discrete": True}, "sampled at 0.1 s, but dt is 0.01 s"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_by_name(read, file, extra, message):
    with pytest.raises(ControlError, match=f"model.file: .*{message}"):
        read(file, **extra)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model.numerator": [1, 2, 3]}, "improper"),
        ({"model.numerator": 0}, "model.numerator: is zero"),
        ({"model.numerator": ""}, "model.numerator: is missing"),
        ({"model.denominator": [0, 2]}, "needs a power of s"),
        ({"model.denominator": [1] * 300}, "has degree 299"),
        ({"model.denominator": [1e-300, 1e300]}, "differ too much in size"),
        ({"model.A": -1}, "model.A: is given together with a transfer function"),
        ({"model.numerator": [1, 0], "model.discrete": True}, "Add a 0 to the denominator"),
    ],
)
def test_a_bad_transfer_function_is_refused_by_name(write_config, changes, message):
    model = {"dt": 0.01, "model.numerator": 1, "model.denominator": [1, 1]} | changes
    with pytest.raises(ControlError, match=message):
        Config(write_config(model, plant={})).check()
