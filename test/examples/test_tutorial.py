"""The tutorial's files and commands give the output that it shows."""

import re
import shlex
from pathlib import Path

import pytest

from lti_control.cli.main import main
from lti_control.settings.config import find_config

PAGE = Path(__file__).resolve().parents[2] / "docs" / "tutorial.md"
CART, BALANCER = (
    re.findall(r"```(\w+)\n(.*?)```", part, re.DOTALL)
    for part in PAGE.read_text(encoding="utf-8").split("## 7. ")
)


def succeeds(command, *more):
    return main([*shlex.split(command.replace("\\\n", ""))[1:], *more]) == 0


def test_the_tutorial_can_be_followed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    output, shown = "", 0
    for kind, block in CART:
        if kind == "yaml":
            with Path("cart.yaml").open("a") as file:
                file.write(block)
        elif kind == "sh":
            assert succeeds(block), block
            output = capsys.readouterr().out
        elif kind == "text":
            lines = {line for line in block.splitlines() if line.strip() != "..."}
            assert lines <= set(output.splitlines())
            shown += 1
    assert shown == 3


def test_the_balancer_is_quoted_and_its_commands_run(tmp_path, monkeypatch):
    pytest.importorskip("mujoco", reason="mujoco is not installed")
    monkeypatch.chdir(tmp_path)
    for kind, block in BALANCER:
        if kind == "yaml":
            assert block in find_config("balancer").read_text()
        elif kind == "sh":
            assert succeeds(block, "--duration=0.3"), block
    assert Path("balancer.gif").read_bytes().startswith(b"GIF")
    assert Path("balancer.png").exists()
