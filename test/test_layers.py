"""Imports point down the layers of docs/architecture.md, and only the top ones know ROS."""

import ast
from pathlib import Path

from lti_control.released.table import FORWARDS

PACKAGE = Path(__file__).resolve().parents[1] / "src" / "lti_control" / "lti_control"
LAYERS = [
    *("cli", "view", "reports", "launching", "nodes", "settings"),
    *("supervision", "identify", "physics", "loop", "arm", "design"),
]
KNOW_ROS = {"cli", "view", "launching", "nodes"}


def imports():
    for layer in LAYERS:
        for path in (PACKAGE / layer).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import):
                    yield from ((layer, path.name, alias.name) for alias in node.names)
                elif isinstance(node, ast.ImportFrom):
                    yield from ((layer, path.name, f"{node.module}.{a.name}") for a in node.names)


def test_every_folder_is_a_layer():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders - {"released"} <= set(LAYERS)


def test_imports_point_down():
    upward = [
        (layer, file, name)
        for layer, file, name in imports()
        for above in LAYERS[: LAYERS.index(layer)]
        if name.startswith(f"lti_control.{above}.")
    ]
    assert upward == []


def test_only_the_top_layers_import_ros():
    users = {
        layer
        for layer, _, name in imports()
        if name.split(".")[0] in ("rclpy", "launch", "launch_ros", "tf2_ros") or "_msgs." in name
    }
    assert "nodes" in users
    assert users <= KNOW_ROS


def test_the_source_uses_no_forwarded_path():
    paths = {old: PACKAGE / old.replace(".", "/") for old in FORWARDS}
    gone = [
        f"lti_control.{old}."
        for old, path in paths.items()
        if not path.is_dir() and not path.with_suffix(".py").exists()
    ]
    assert gone
    assert [found for found in imports() if f"{found[2]}.".startswith(tuple(gone))] == []
