import math
import random
import re

import numpy as np
import pytest

from lti_control import ControlError
from lti_control.settings.text.arithmetic import Scope
from lti_control.settings.text.numbers import read_table, within

CONSTANTS = {"a": 2.0, "b": 3.0, "J": 0.5, "e": 7.0}


def read(text):
    with within(Scope({name: np.array([[value]]) for name, value in CONSTANTS.items()})):
        return read_table(text).entries


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/4", [[0.25]]),
        ("1 -2", [[1, -2]]),
        ("1 - 2", [[-1]]),
        ("a -b", [[2, -3]]),
        ("a-b a - b (a -b)", [[-1, -1, -1]]),
        ("a (b)", [[2, 3]]),
        ("0 1; 0 -b/a", [[0, 1], [0, -1.5]]),
        ("-2^2, 2^-1, 2^3^2, 2**3**2, -2**-2", [[-4, 0.5, 64, 512, -0.25]]),
        ("2.**3, 8/2/2, 8-2-2", [[8, 2, 4]]),
        ("2*J", [[1]]),
        ("1e-1*e", [[0.1 * 7]]),
        ("2×π", [[2 * math.pi]]),
        ("np.sqrt(4) math.cos(0) sin (0) exp(0) np.e", [[2, 1, 0, 1, math.e]]),
        ("-a ± b*j, -1", [[-2 + 3j, -2 - 3j, -1]]),
        ("-(1+2j)", [[-1 - 2j]]),
        ("-1 +2j pi", [[-1 + 2j, math.pi]]),
        ("-1 + sqrt(-4)", [[-1 + 2j]]),
        ("-inf*ones(1,2)", [[-math.inf] * 2]),
        ("zeros(2)", [[0, 0], [0, 0]]),
        ("np.zeros(2)", [[0, 0]]),
        ("np.ones((2, 1))", [[1], [1]]),
        ("10*eye(2,3)", [[10, 0, 0], [0, 10, 0]]),
        ("np.eye(2, k=1)", [[0, 1], [0, 0]]),
        ("Q = diag([a b]);  % weights", [[2, 0], [0, 3]]),
        ("diag(1./[a 4].^2)", [[0.25, 0], [0, 1 / 16]]),
        ("np.diag(1/np.array([a, 4])**2)", [[0.25, 0], [0, 1 / 16]]),
        ("diag([1 2; 3 4])", [[1], [4]]),
        ("[zeros(2,1) eye(2); a b 1]", [[0, 1, 0], [0, 0, 1], [2, 3, 1]]),
        ("[[1; 2], [a; b]]", [[1, 2], [2, 3]]),
        ("[0 1/a]'", [[0], [0.5]]),
        ("np.array([[0, 1],\n  [a, -b/a]], dtype=float).T", [[0, 2], [1, -1.5]]),
        ("[[0, 1,\n 2, 3], [a, b,\n 0, 0]]", [[0, 1, 2, 3], [2, 3, 0, 0]]),
        ("a + ...\n b", [[5]]),
        ("[1 a]'*[1 a]", [[1, 2], [2, 4]]),
        ("[1 2; 3 4]*[0 1; 1 0]", [[2, 1], [4, 3]]),
        ("np.array([[1, 2], [3, 4]])*np.ones((2, 2))", [[1, 2], [3, 4]]),
        ("[[1, 2], [3, 4]] @ ones(2, 1)", [[3], [7]]),
        ("[1 1; 0 1]^3", [[1, 3], [0, 1]]),
        ([["0", "1"], ["a", "-b/a"]], [[0, 1], [2, -1.5]]),
        (["ones(1", "2)", "a"], [[1, 1, 2]]),
        (["eye(2)", "zeros(2)"], [[1, 0, 0, 0], [0, 1, 0, 0]]),
        ("K =\n\n 1.0e+03 *\n\n 1.8286 -0.0010\n 0 2.0000", [[1828.6, -1], [0, 2000]]),
        ("1.0e+03 * 1.8286 0.1040", [[1828.6, 104]]),
        ("1.0e+02 *\n -1.0000 + 0.5000i\n -1.0000 - 0.5000i", [[-100 + 50j], [-100 - 50j]]),
        ("1.0e+03 * [1 2]", [[1000, 2000]]),
        ("10 *\nColumns 1 through 2\n1 2 4 5\nColumn 3\n3\n6", [[10, 20, 30], [40, 50, 60]]),
    ],
)
def test_a_formula_means_what_it_does_in_its_language(text, expected):
    assert read(text).tolist() == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "0 1; 0 -b/m",
            "cannot read 'm' as a number: unknown name; define it as constants.m (in '0 1;",
        ),
        ("1/j_", "did you mean 'J'?"),
        ("1/I", "cannot read 'I' as a number: unknown name"),
        ("1 + b/(a - 2)", "division by zero (in 'b/(a - 2)' of '1 + b/(a - 2)')"),
        ("0^-1", "division by zero"),
        ("9^9^9^9", "too large"),
        ("9**9**9**9", "too large"),
        ("exp(1000)", "too large"),
        ("inf - inf", "undefined"),
        ("eye(100000)", "past the limit of 250000 entries (in 'eye(100000)')"),
        ("zeros(1e300, 1e300)", "past the limit"),
        ("ones(9999,1)*ones(1,9999)", "past the limit"),
        ("+".join(["ones(500)"] * 1000), "more than the limit"),
        ("(" * 5000 + "a" + ")" * 5000, "nested deeper"),
        ("a**" * 5000 + "a", "nested deeper"),
        ("eye(2.5)", "a whole number"),
        ("zeros(-1)", "1 or more"),
        ("diag(100, 1)", "as in diag([100, 1])"),
        ("2pi", "write 2*pi"),
        ("2(3)", "write * or a comma"),
        ("a(2)", "write * to multiply"),
        ("sqr(2)", "did you mean 'sqrt'?"),
        ("open(a)", "unknown function 'open'"),
        ("a.__class__", "cannot read"),
        ("(a + b", "parentheses do not pair up"),
        ("a +", "got the end"),
        ("a +- b", "pair of complex poles"),
        ("0 0,5*a", "decimal comma"),
        ("[eye(2) 1]", "cannot stand side by side"),
        ("[a b; 1]", "row 2 has 1 entry"),
        ("[1 2] + [1 2 3]", "do not fit"),
        ("ones(2)*ones(2)", "MATLAB and NumPy differ"),
        ("1e3 * 1 2", "the first entry's or every entry's"),
        ("Columns 3 through 4\n1 2", "missing"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_formula_is_refused_and_quoted(text, cause):
    with pytest.raises(ControlError, match=re.escape(cause)):
        read(text)


def random_formula(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice([*CONSTANTS, "pi", "2.", "1.5", "4e-1"])
    left, right = (random_formula(rng, depth - 1) for _ in range(2))
    sign = rng.choice(["+", " + ", " - ", "*", " * ", "/", "-", "*-"])
    return rng.choice([f"{left}{sign}{right}"] * 3 + [f"({left})", f"cos({left})", f"-{left}**2"])


def test_python_agrees_on_random_formulas():
    rng, compared = random.Random(2), 0
    for _ in range(1000):
        text = random_formula(rng, 4)
        if "+-" in text or text.count("**") > 2:
            continue
        try:
            expected = eval(text, {"pi": math.pi, "cos": math.cos, **CONSTANTS})
        except ZeroDivisionError:
            with pytest.raises(ControlError, match="division by zero"):
                read(text)
            continue
        compared += 1
        assert read(text).tolist() == [[pytest.approx(expected, rel=1e-9, abs=1e-12)]], text
    assert compared > 600


def test_any_run_of_tokens_gives_numbers_or_a_control_error():
    rng, read_whole = random.Random(3), 0
    words = "a b J j 0 1 2 1e308 inf + - * / ^ ** .* ./ .^ @ ± ' ( ) [ ] , ; = k= ... np."
    calls = [f"{name}(" for name in ["sqrt", "log", "exp", "eye", "zeros", "np.ones", "diag"]]
    tokens = [*words.split(), *"ab12)) \n", *calls, "[1 2]", "eye(2)", "Column 1 ", "1.0e+03 *\n"]
    for _ in range(5000):
        try:
            entries = read("".join(rng.choices(tokens, k=rng.randint(1, 7))))
        except ControlError:
            continue
        read_whole += 1
        assert entries.ndim == 2
        assert entries.size
        assert not np.isnan(entries).any()
    assert read_whole > 250
