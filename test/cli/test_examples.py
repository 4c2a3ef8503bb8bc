import pytest

from lti_control import ControlError
from lti_control.cli.examples import examples
from lti_control.settings.config import shipped_examples


def test_every_example_is_listed_with_a_summary(capsys):
    examples()
    lines = {line.split()[0]: line for line in capsys.readouterr().out.splitlines() if line}
    for name in shipped_examples():
        assert len(lines[name].split()) > 4


def test_a_copy_is_exact_and_never_replaces_a_file(tmp_path):
    examples("point_mass", tmp_path)
    copy = tmp_path / "point_mass.yaml"
    assert copy.read_bytes() == shipped_examples()["point_mass"].read_bytes()
    copy.write_text("mine")
    with pytest.raises(ControlError, match="exists already"):
        examples("point_mass", copy)
    assert copy.read_text() == "mine"


def test_a_misspelt_name_gets_a_suggestion(tmp_path):
    with pytest.raises(ControlError, match="cart_pole"):
        examples("cartpole", tmp_path)
