import re

import numpy as np
import pytest

from lti_control import ControlError
from lti_control.settings import catalog
from lti_control.settings.config import Config, shipped_examples
from lti_control.settings.parameters import Values

FILE = """\
/**:
  ros__parameters:
    dt: 0.01
    model:
      A: "0 1; 0 0"
      B: "0; 1"
      C: "1 0"
      states: [x, y]
observer:
  ros__parameters:
    observer_poles: "-5, -6"
controller:
  ros__parameters:
    poles: "-1, -1"
"""


@pytest.fixture
def load(tmp_path):
    def load(old="", new="", *assignments, encoding="utf-8"):
        assert old in FILE
        path = tmp_path / "mine.yaml"
        path.write_bytes(FILE.replace(old, new).encode(encoding))
        config = Config(path, assignments)
        config.check()
        return config

    return load


def assert_point_mass(config):
    settings = config.build("controller")
    assert settings.law.K.ravel() == pytest.approx([0.990058, 1.985083], abs=1e-6)
    assert settings.system.model.states == ("x", "y")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("0.01", "1e-2"),
        ("controller:", "/controller:"),
        ("controller:", "/**/controller:"),
        ("controller:", "/robot/controller:"),
        ("/**:", "---\n'/*':"),
        ('"0; 1"', "[0 1]'"),
        ('"0; 1"', "[0; 1];  # pasted"),
        ('"0; 1"', "[0, 1]"),
        ('"0; 1"', "[[0], [1]]"),
        ('"0 1; 0 0"', "[0, 1; 0, 0]"),
        ('"0 1; 0 0"', "[0 1; 0 0];"),
        ('"0 1; 0 0"', "[[0. 1.]\n          [0. 0.]]"),
        ('"0 1; 0 0"', "|\n        0 1\n        0 0"),
        ('"0 1; 0 0"', "\n        - [0, 1]\n        - [0, 0]"),
        ('"-1, -1"', "[-1, -1.0]"),
        ('"-1, -1"', "-1±0j"),
        ("observer:", "robot_state_publisher:\n  ros__parameters: {rate: 5}\nobserver:"),
        ('    poles: "-1, -1"', '    <<: {poles: "-9, -9", timeout: 1}\n    poles: "-1, -1"'),
    ],
)
def test_every_way_to_write_the_file_gives_the_same_design(load, old, new):
    assert_point_mass(load(old, new))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_every_encoding_gives_the_same_design(load, encoding):
    assert_point_mass(load('"-1, -1"', '"-1±0j"  # é', encoding=encoding))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    poles", "    pols", "line 14: pols: is not a parameter of controller; did you mean"),
        ("observer_poles", "poles", "line 11: poles: is not a parameter of observer; it belongs"),
        ("  A:", "  a:", "did you mean 'model.A'?"),
        ("controller:", "controler:", "line 12: there is no node 'controler'; did you mean"),
        ("observer:\n  ros__", "observer:\n  ros_", "line 9: 'observer' needs 'ros__parameters:'"),
        ("    poles", "  poles", "line 14: 'poles' stands beside 'ros__parameters'"),
        ("dt: 0.01", "dt: 0.01\n    dt: 0.1", "line 4: duplicate key 'dt', first given on line 3"),
        ("dt: 0.01", "dt: 0.01\n    model.A: 1", "duplicate key 'model.A'"),
        ("dt: 0.01", "dt: 0,01", "line 3: dt: '0,01' is ambiguous: a decimal comma"),
        ("dt: 0.01", "dt: 0,1", "a decimal comma"),
        ("dt: 0.01", "dt: -1", "line 3: dt: expected a number above 0"),
        ("    dt: 0.01\n", "", "dt: is missing"),
        ("    dt", "\tdt", "indent with spaces, not tabs"),
        ("0 1; 0 0", "0 1; 0", "line 5: model.A: the matrix is ragged"),
        ("0 1; 0 0", "0 1 0; 0 0 1", "expected a square matrix, got 2 x 3"),
        ('"0; 1"', '"0; 1; 2"', "line 6: model.B: expected a matrix with 2 rows, got 3 x 1"),
        ("[x, y]", "[x, x]", "the name 'x' comes 2 times"),
        ('"-1, -1"', "[-1,5, -2,5]", "a decimal comma"),
        ('"-1, -1"', '"-1, 2"', "line 14: poles: the loop sampled at 0.01 s would be unstable"),
        ('"-1, -1"', '"-1, 0"', "would be marginal"),
        ('"-1, -1"', '"-1, -1"\n    q: 1', "method: is needed, as parameters are given for place"),
        ('"-1, -1"', '"-1, -1"\n    settling_time: 2', "give one of them"),
        ('poles: "-1, -1"', "timeout: 1", "no design is given"),
        ('"-1, -1"', '"-1, -1"\n    input_max: 1\n    safe_input: 2', "must lie between"),
        ('"-1, -1"', '"-1, -1"\n    timeout: 0.01', "must be longer than dt"),
        ('observer_poles: "-5, -6"', "observer_gain: [211, 30]", "would not converge"),
        ('observer_poles: "-5, -6"', "observer_gain: [11, 30]", "set observer_poles to -5, -6"),
        (FILE, "", "is empty"),
        (FILE, "- 1", "is not a ROS 2 parameter file"),
    ],
)
def test_a_bad_file_gets_one_message_with_the_place_and_the_cause(load, old, new, message):
    with pytest.raises(ControlError, match=r"^\S*mine\.yaml: .*" + re.escape(message)):
        load(old, new)


LAUGHS = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 10)}]\n" for i in range(1, 9)
)
DEEP_BY_ALIAS = "a0: &a0 [1]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}]\n" for i in range(1, 30))


@pytest.mark.parametrize(
    ("old", "new", "limit"),
    [
        ("observer:", "#" * 5_000_000 + "\nobserver:", "5 MB"),
        ('"0; 1"', "[" * 100_000 + "]" * 100_000, "20 levels"),
        (FILE, DEEP_BY_ALIAS, "20 levels"),
        (FILE, LAUGHS, "a million values"),
        (FILE, "a: &a [*a]", "no finished anchor"),
        ("0 1; 0 0", "0 " * 201**2, "201 states; the limit is 200"),
    ],
    ids=["size", "depth", "depth by alias", "aliases", "cycle", "states"],
)
def test_limits_are_named(load, old, new, limit):
    with pytest.raises(ControlError, match=limit):
        load(old, new)


def test_set_reaches_every_node_that_has_the_name_or_just_one(load):
    config = load("", "", "dt=0.02", "controller.input_max=3", "settling_time=2")
    assert config.build("observer").system.dt == config.build("controller").system.dt == 0.02
    assert config.build("controller").limits.high == [3]
    assert config.build("observer").limits.high == [np.inf]
    assert config.values("controller")["poles"] is None


def test_a_misspelt_set_is_refused(load):
    with pytest.raises(ControlError, match="--set: pole: .* did you mean 'poles'"):
        load("", "", "pole=-1")


def test_the_observer_learns_of_the_delay_that_the_controller_knows(load):
    assert load("", "", "controller.input_delay=0.05").build("observer").system.delay == 5


@pytest.mark.parametrize("name", shipped_examples())
def test_what_is_handed_to_ros_reads_back_the_same(name):
    config = Config(name)
    for node in config.nodes:
        values = config.values(node)
        again = Values(values.parameters.values(), values.given_for_ros())
        assert not [name for name in values.parameters if values.differs(again, name)]


def test_a_name_has_one_kind_and_one_unit_in_every_node():
    meanings = {}
    for node in catalog.NODES:
        for name, parameter in catalog.parameters_of(node).items():
            kind = "choice" if parameter.kind.label.startswith("`") else parameter.kind.label
            meanings.setdefault(name, set()).add((kind, parameter.unit))
    assert {name: found for name, found in meanings.items() if len(found) > 1} == {}


def test_a_file_with_no_node_opens_for_a_caller_that_names_one(tmp_path):
    (path := tmp_path / "shared.yaml").write_text(FILE.partition("observer:")[0])
    config = Config(path, ["input_max=3"], also=["controller"])
    assert (config.nodes, config.values("controller").for_ros("input_max")) == ((), 3)
    with pytest.raises(ControlError, match="names no node"):
        Config(path)
