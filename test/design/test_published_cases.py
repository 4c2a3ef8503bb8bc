import numpy as np
import pytest

from lti_control import ControlError, lqr, place
from lti_control.design.sampling import sample
from support.systems import assert_poles, published


def poles_of(case):
    return np.array([complex(*pole) for pole in case["poles"]])


def assert_gain(K, expected, tolerance=1e-6):
    np.testing.assert_allclose(K, expected, rtol=tolerance, atol=1e-12 * np.abs(expected).max())


@pytest.mark.parametrize("case", published("pole_placement"))
def test_pole_placement(case):
    A, B, poles = np.array(case["A"]), np.array(case["B"]), poles_of(case)
    if case["expect"] == "poles_not_conjugate":
        with pytest.raises(ControlError, match="conjugate"):
            place(A, B, poles)
    elif case["K"] is not None:
        assert_gain(place(A, B, poles), case["K"])
    else:
        assert_poles(A - B @ place(A, B, poles), poles, 1e-9)


@pytest.mark.parametrize("case", published("textbook"))
def test_textbook(case):
    A, B, C = (np.array(case[name]) for name in "ABC")
    if case["dt"]:
        A, B = sample(A, B, case["dt"])
    if case["design"] == "lqr":
        gain = lqr(A, B, case["Q"], case["R"], discrete=bool(case["dt"]))
    elif case["design"] == "place":
        gain = place(A, B, poles_of(case))
    else:
        gain = place(A.T, C.T, poles_of(case)).T
        assert_poles(A - gain @ C, poles_of(case))
    if case["gain"] is not None:
        assert_gain(gain, case["gain"])


@pytest.mark.parametrize("case", published("riccati", lambda case: case["expect"] != "solvable"))
def test_bad_weights_are_refused(case):
    with pytest.raises(ControlError, match=r"[QR] must be positive"):
        lqr(case["A"], case["B"], case["Q"], case["R"], case["discrete"])


@pytest.mark.parametrize("case", published("riccati", lambda case: case["expect"] == "solvable"))
def test_riccati(case):
    A, B, Q, R = (np.array(case[name]) for name in "ABQR")
    K = lqr(A, B, Q, R, case["discrete"])
    poles = np.linalg.eigvals(A - B @ K)
    assert (np.abs(poles) < 1).all() if case["discrete"] else (poles.real < 0).all()
    if case["K"] is not None:
        expected = np.array(case["K"])
    elif case["X"] is not None:
        X = np.array(case["X"])
        weight, pull = (R + B.T @ X @ B, B.T @ X @ A) if case["discrete"] else (R, B.T @ X)
        expected = np.linalg.solve(weight, pull)
    else:
        control = pytest.importorskip("control")
        expected = (control.dlqr if case["discrete"] else control.lqr)(A, B, Q, R)[0]
    tolerance = max(1e-6, case["printed_to"] or 0)
    np.testing.assert_allclose(K, expected, atol=tolerance * max(np.abs(expected).max(), 1e-6))
