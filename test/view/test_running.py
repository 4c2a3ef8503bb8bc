"""A saved config starts the nodes as they were."""

import pytest

from lti_control.settings import catalog
from lti_control.settings.config import Config, shipped_examples
from lti_control.view.running import kind_of, saved_config
from support.configs import POINT_MASS


def shown(values):
    """A node's ROS parameters, which have its defaults too."""
    return {name: values.as_typed(name) for name in values.parameters} | {"use_sim_time": False}


def saved(nodes, folder):
    (folder / "saved.yaml").write_text(saved_config(nodes), encoding="utf-8")
    return Config(folder / "saved.yaml")


@pytest.mark.parametrize("name", shipped_examples())
def test_every_example_comes_back_the_same(name, tmp_path):
    config = Config(name)
    nodes = {node: shown(config.values(node)) for node in config.nodes}
    again = saved(nodes, tmp_path)
    assert {node: shown(again.values(node)) for node in again.nodes} == nodes


@pytest.mark.parametrize("kind", catalog.NODES)
def test_a_renamed_node_is_known_by_its_parameters(kind):
    extras = ["use_sim_time", *(f"constants.c{index}" for index in range(50))]
    assert kind_of([*catalog.parameters_of(kind), *extras]) == kind
    assert kind_of([*catalog.parameters_of(kind), "amplitude"]) == ""


def test_formulas_awkward_names_and_differences_between_nodes_are_kept(write_config, tmp_path):
    model = POINT_MASS | {"constants.m": 2.0, "constants.w": 1.0, "model.B": "0; 1/m"}
    model |= {"model.states": ["y", 'a: "b" #c\\\x85é'], "model.inputs": ["1e3"]}
    config = Config(write_config(model, plant={}, controller={"q": "w", "r": 1e-7}))
    tuned = config.values("controller").updated({"input_max": 3.0})
    nodes = {"plant": shown(config.values("plant")), "controller": shown(tuned)}
    nodes["controller"]["use_sim_time"] = True
    again = saved(nodes, tmp_path)
    assert shown(again.values("controller")) == shown(tuned)
    assert again.values("plant")["input_max"] is None
    assert again.values("plant")["model.states"] == ("y", 'a: "b" #c\\\x85é')
    assert again.ros_parameters("controller")["use_sim_time"]
    changed = Config(again.path, ["constants.m=4", "constants.w=9"])
    assert changed.build("controller").system.model.B[1, 0] == 0.25
    assert changed.values("controller").for_ros("q") == 9
