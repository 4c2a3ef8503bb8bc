"""A comment ends with its line, however YAML folds the lines."""

import textwrap

import pytest
import yaml

from lti_control import ControlError
from lti_control.settings.text.numbers import read_table
from lti_control.settings.text.yaml_file import read_yaml

STYLES = {
    "plain": "\n100 % position\n10 % speed\n1",
    "plain from the key's line": "100 % position, in m\n10 % speed\n1 % tilt",
    "double": '"100 % position\n10 # speed\n1"',
    "single": "'100 # position\n10 % speed; the cart''s\n1 # tilt'",
    "escapes": '"100 % position\\n10 % speed\\n1"',
    "folded": ">\n100 % position\n10 # speed\n1\n",
    "folded with a title": ">- # weights\n% weights\n\n100 % position\n10\n1\n",
    "literal": "|\n100 % position\n10 # speed\n1\n",
    "anchored": "&weights\n100 % position\n10\n1",
    "brackets": "[100 % position\n10 % speed\n1 % tilt\n]",
    "brackets closed in a comment": "[100 % position\n10 % speed\n1 % tilt]",
    "brackets and semicolons": "[100; % position, 2\n10; % speed\n1]",
    "brackets and commas": "[100, % position\n10, % speed\n1]",
    "YAML's own comments": "[100, # position\n10, # speed\n1]",
    "a list": "\n- 100 % position; first\n- 10 % speed\n- 1",
    "inside a call": "diag(diag([100 % position\n10 % speed\n1]))",
}


def document(value):
    return "before: é\nq: " + textwrap.indent(value, "  ").lstrip(" ") + "\nafter: 1\n"


def loaded(tmp_path, value):
    (path := tmp_path / "weights.yaml").write_text(document(value), encoding="utf-8")
    entries = read_yaml(path)
    assert entries["after"].line == document(value).count("\n")
    return entries["q"].value


@pytest.mark.parametrize("style", STYLES)
def test_our_loader_keeps_every_entry(tmp_path, style):
    assert read_table(loaded(tmp_path, STYLES[style])).entries.ravel().tolist() == [100, 10, 1]


@pytest.mark.parametrize("style", sorted(set(STYLES) - {"brackets and commas"}))
def test_after_another_loader_nothing_is_lost_in_silence(style):
    folded = yaml.safe_load(document(STYLES[style]))["q"]
    try:
        outcome = read_table(folded).entries.ravel().tolist()
    except ControlError as error:
        outcome = str(error)
    assert outcome == [100, 10, 1] or "may hide entries" in outcome


@pytest.mark.parametrize(
    "value",
    ["1 2 % was 3 4", "|\n1 % within 5 % of 3\n2 % row 2", "1 % was 3 4\n2 % 5 % more"],
)
def test_numbers_in_a_comment_of_a_file_are_no_entries(tmp_path, value):
    assert read_table(loaded(tmp_path, value)).entries.ravel().tolist() == [1, 2]


@pytest.mark.parametrize("text", ["1 2 % in m/s^2", "1 % row 1\n2 % row 2\n", "[1 2]; % lab 3"])
def test_a_comment_that_hides_nothing_passes_through_ros(text):
    assert read_table(text).entries.ravel().tolist() == [1, 2]


@pytest.mark.parametrize("text", ["1 % a 2", "1 % a\n2 % b 3", "[1 2] % a [3 4]", "1 % a pi"])
def test_a_comment_that_may_hide_entries_is_refused_from_ros(text):
    with pytest.raises(ControlError, match="may hide entries"):
        read_table(text)


def test_a_common_factor_survives_folding(tmp_path):
    assert read_table(loaded(tmp_path, "10 *\n1 2")).entries.tolist() == [[10, 20]]


def test_text_that_is_no_number_keeps_its_signs(tmp_path):
    assert loaded(tmp_path, '"load %\nand #2"') == "load % and #2"
    assert loaded(tmp_path, "[load %,\nspeed]") == ["load %", "speed"]


@pytest.mark.parametrize(
    ("value", "expected"),
    [("[1 2]/4", [[0.25, 0.5]]), ("[0 1/4]';  % B", [[0], [0.25]]), ("[1, 2]*pi/pi", [[1, 2]])],
)
def test_a_formula_that_starts_with_a_bracket_needs_no_quotes(tmp_path, value, expected):
    assert read_table(loaded(tmp_path, value)).entries.tolist() == expected
