"""The tutorial's files and commands give the output that it shows."""

import re
import shlex
from pathlib import Path

from lti_control.cli.main import main

PAGE = Path(__file__).resolve().parents[2] / "docs" / "tutorial.md"


def test_the_tutorial_can_be_followed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    output, shown = "", 0
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(), re.DOTALL):
        if kind == "yaml":
            with Path("cart.yaml").open("a") as file:
                file.write(block)
        elif kind == "sh":
            assert main(shlex.split(block.replace("\\\n", ""))[1:]) == 0, block
            output = capsys.readouterr().out
        elif kind == "text":
            lines = {line for line in block.splitlines() if line.strip() != "..."}
            assert lines <= set(output.splitlines())
            shown += 1
    assert shown == 3
