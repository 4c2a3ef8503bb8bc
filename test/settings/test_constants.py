import re

import pytest
import yaml

from lti_control import ControlError
from lti_control.settings.config import Config
from lti_control.settings.parameters import Values

FILE = """\
/**:
  ros__parameters:
    constants:
      pole: -2*w   # may use what comes later
      w: 1.5
      m: 2
      b: m/4
      n: 100
    dt: 1/n
    model:
      A: |
        0  1      % position
        0  -b/m   % speed
      B: [[0], [1/m]]
plant:
  ros__parameters:
    input_max: 5*m
controller:
  ros__parameters:
    poles: [pole, pole - 1]
    setpoint: n
"""


@pytest.fixture
def load(tmp_path):
    def load(old="", new="", *assignments):
        assert old in FILE
        (path := tmp_path / "mine.yaml").write_text(FILE.replace(old, new))
        config = Config(path, assignments)
        config.check()
        return config

    return load


def test_constants_reach_every_numeric_value(load):
    settings = load().build("controller")
    assert settings.system.dt == 0.01
    assert settings.system.model.A.tolist() == [[0, 1], [0, -0.25]]
    assert settings.system.model.B.tolist() == [[0], [0.5]]
    assert settings.limits.high.tolist() == [10]


def test_set_changes_all_that_rests_on_a_constant(load):
    config = load("", "", "constants.m=4", "poles=-k -2*k", "constants.k=m+1")
    assert config.build("plant").setup.system.model.B.tolist() == [[0], [0.25]]
    assert config.values("controller").poles("poles").tolist() == [-5, -10]


@pytest.mark.parametrize(
    "change", [("input_max: 5*m", "constants.m: 4"), ("", "", "plant.constants.m=4")]
)
def test_a_plant_may_be_heavier_than_its_controller_believes(load, change):
    config = load(*change)
    assert config.build("plant").setup.system.model.B[1] == 0.25
    assert config.build("controller").system.model.B[1] == 0.5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("m: 2", "m: 4*b"), "depends on itself, in the cycle "),
        (("m: 2", "m: m"), "line 6: constants.m: depends on itself, in the cycle m = 'm'"),
        (("m: 2", "m: 0"), "line 11: model.A: division by zero (in '-b/m' of"),
        (
            ("b: m/4", "b: M/4"),
            "line 7: constants.b: cannot read 'M' as a number: unknown name; did you mean 'm'?",
        ),
        (("m: 2", "m: 2,5"), "a decimal comma"),
        (("m: 2", "m: 3 -1"), "is 2 numbers"),
        (("m: 2", "m: 2\n      pi: 3"), "formulas already know 'pi'"),
        (("m: 2", "m: 2\n      my-mass: 3"), "a constant's name is a letter"),
        (("", "", "constants.mm=3"), "--set: constants.mm: no value uses such a constant; did"),
        (("", "", "constants.m=1/0"), "--set: constants.m: division by zero"),
    ],
)
def test_a_bad_constant_is_refused_with_its_place(load, change, message):
    with pytest.raises(ControlError, match=re.escape(message)):
        load(*change)


def test_a_long_chain_is_read_and_a_doubling_one_is_refused():
    chain = {f"constants.c{i}": f"c{i + 1} + 1" for i in range(900)} | {"constants.c900": 0}
    assert Values([], chain).for_ros("constants.c0") == 900
    doubling = {f"constants.c{i + 1}": f"[c{i} c{i}]" for i in range(60)} | {"constants.c0": 1}
    with pytest.raises(ControlError, match="past the limit"):
        Values([], doubling)


def test_formulas_survive_a_dump_and_follow_their_constants(load):
    values = load().values("controller")
    dumped = yaml.safe_load(yaml.safe_dump(values.given_for_ros()))
    assert (dumped["model.A"], dumped["setpoint"]) == ("0 1; 0 -b/m", "(n)")
    again = Values(values.parameters.values(), dumped)
    assert not [name for name in values.parameters if values.differs(again, name)]
    faster = again.updated({"constants.w": 3})
    assert faster.moved_by_constants(again) == {"constants.pole", "poles"}
    assert faster.poles("poles").tolist() == [-6, -7]
    assert again.updated({"poles": "-1 -2"}).updated({"constants.w": 3}).for_ros("poles") == [
        -1,
        -2,
    ]


def test_a_constant_is_fixed_if_a_fixed_parameter_rests_on_it(load):
    parameters = load().values("controller").parameters
    live = {name for name, p in parameters.items() if name.startswith("constants.") and p.live}
    assert live == {"constants.w", "constants.pole"}


@pytest.mark.parametrize(
    "written", ["[0 1/n]'", "- n", "n", "[n 1] [2 3]", ["n", 2], ["n 1", "2 3"]]
)
def test_a_formula_is_handed_to_ros_as_text_that_yaml_leaves_alone(load, written):
    values = load().values("controller").updated({"gain": written})
    text = values.as_typed("gain")
    assert "n" in text
    assert yaml.safe_load(text) == text
    assert (
        values.updated({"gain": text})["gain"].entries.tolist() == values["gain"].entries.tolist()
    )
