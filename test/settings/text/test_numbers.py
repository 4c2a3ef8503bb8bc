import random
import re
import string

import numpy as np
import pytest

from lti_control import ControlError
from lti_control.settings.text import shapes
from lti_control.settings.text.numbers import read_table

A = [[0, 1], [-2.5, 0.001]]


@pytest.mark.parametrize(
    "written",
    [
        "0 1; -2.5 1e-3",
        "[0, 1; -2.5, .001]",
        "[0 1; -2.5 0.001];",
        "A = [0 1; -2.5 0.001];  % from the lab sheet",
        "[0 -2.5; 1 0.001]'",
        "[0 -2.5; 1 0.001].';",
        "[0 1;\n -2.5 ...\n 0.001;]",
        "[[0, 1], [-2.5, 0.001]]",
        "[[ 0.0e+00  1.0e+00]\n [-2.5e+00  1.0e-03]]",
        "array([[ 0. ,  1. ],\n       [-2.5,  0.001]], dtype=float64)",
        "np.array([[0, -2.5], [1, 0.001]]).T",
        "[[np.float64(0.0), np.float64(1.0)], [np.float64(-2.5), np.float64(0.001)]]",
        "((0, 1), (-2.5, 0.001))",
        "0\t1\r\n\u22122.5\t1E\u22123\r\n",
        "0, 1,\n-2.5, 0.001",
        "0,1;-2.5,0.001",
        "[0 1]\n[-2.5 0.001]",
        "0 1 -2.5 0.001",
        A,
        np.array(A),
        [0, 1, -2.5, "1e-3"],
        ["0 1", "-2.5 0.001"],
        ["0 1; -2.5 0.001"],
        ["0", "1; -2.5", "0.001"],
    ],
)
def test_every_spelling_of_a_matrix(written):
    assert shapes.as_square(read_table(written)).tolist() == A


@pytest.mark.parametrize(
    "written",
    [
        "-1+2j, -1-2j, -3",
        "-1+2i -1-2i -3",
        "-1±2j, -3",
        "-1 +/- 2j, -3",
        "\u22121 ± j2, \u22123",
        "[-1 + 2*i, -1 - 2*i, -3]",
        "-1.0000 + 2.0000i\n-1.0000 - 2.0000i\n-3.0000 + 0.0000i",
        "[-1. +2.j -1. -2.j -3. +0.j]",
        "[(-1+2j), (-1-2j), (-3+0j)]",
        ["-1+2j", "-1-2j", -3],
        ["-1±2j", "-3"],
    ],
)
def test_every_spelling_of_poles(written):
    assert shapes.as_poles(read_table(written)).tolist() == [-1 + 2j, -1 - 2j, -3]


@pytest.mark.parametrize(
    ("written", "numbers"),
    [("±j", [1j, -1j]), ("-1-j", [-1 - 1j]), ("-2j 3", [-2j, 3]), ("-inf -.inf", [-np.inf] * 2)],
)
def test_bare_imaginary_parts_and_infinity(written, numbers):
    assert read_table(written).entries.ravel().tolist() == numbers


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("0 1; 0", "row 2 has 1 entry but row 1 has 2"),
        ([[0, 1], [0]], "ragged"),
        ("0 1; 0 -0,5", "'-0,5' is ambiguous: a decimal comma"),
        ("-1,5, -2,5", "decimal comma"),
        ("0,01", "decimal comma"),
        ("__import__('os').getcwd()", "cannot read"),
        ("1,,2", "an empty entry"),
        ("[1 2", "brackets"),
        ("[0. 1. ... 9.]", "left out"),
        ("nan", "NaN"),
        ("1e999", "too large"),
        ("1_000", "cannot read"),
        ("2j3", "cannot read"),
        (True, "expected numbers"),
        ([1, None], "expected numbers"),
        ([[[1, 2], [3, 4]]], "nested deeper"),
        ("[]", "got none"),
    ],
)
def test_what_is_unclear_is_refused_by_name(written, cause):
    with pytest.raises(ControlError, match=re.escape(cause)):
        read_table(written)


def test_a_square_gain_may_be_a_scalar_or_a_diagonal():
    assert shapes.as_gain(read_table(3), 2, 2).tolist() == [[3, 0], [0, 3]]
    assert shapes.as_gain(read_table("1; 2"), 2, 2).tolist() == [[1, 0], [0, 2]]
    with pytest.raises(ControlError, match="expected a 1 x 2 matrix, got 1 value"):
        shapes.as_gain(read_table(3), 1, 2)


def test_a_matrix_of_the_wrong_shape_is_not_reshaped():
    with pytest.raises(ControlError, match="expected a 3 x 2 matrix, got 2 x 3"):
        shapes.as_matrix(read_table("1 2 3; 4 5 6"), 3, 2)


def test_pairs_are_not_taken_for_real_and_imaginary_parts():
    with pytest.raises(ControlError, match="write a complex pair as"):
        shapes.as_poles(read_table([[-1, 2], [-1, -2]]))


@pytest.mark.parametrize("seed", range(60))
def test_what_numpy_and_we_print_reads_back(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 9, 2)
    M = rng.normal(size=shape) * 10.0 ** rng.integers(-9, 9) * (rng.random(shape) < 0.8)
    if seed % 3 == 0:
        M = M + 1j * rng.normal(size=shape).round(rng.integers(4))
    with np.printoptions(floatmode="unique", precision=17):
        spellings = [str(M), repr(M), str(M.tolist()), str(read_table(M))]
        flat = [str(M.ravel()), repr(M.ravel())]
    for text in spellings:
        assert np.array_equal(read_table(text).entries, M), text
    for text in flat:
        assert np.array_equal(read_table(text).entries.ravel(), M.ravel()), text


def test_any_text_gives_numbers_or_a_control_error():
    rng = random.Random(1)
    alphabet = [*"0123456789" * 2, *" ,;.+-eij[]()'\n±*", "inf", "nan", *string.punctuation]
    read = 0
    for _ in range(8000):
        try:
            table = read_table("".join(rng.choices(alphabet, k=rng.randint(1, 9))))
        except ControlError:
            continue
        read += 1
        assert read_table(str(table)) == table
    assert read > 400
