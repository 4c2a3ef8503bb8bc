import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[1] / "docs"


def test_the_reference_page_is_what_the_declarations_give(processes):
    for module in ("rclpy", "pinocchio", "mujoco"):
        pytest.importorskip(module, reason=f"{module} is not installed")
    made = processes.start(sys.executable, DOCS / "make_reference.py")
    assert made.wait() == 0
    page = (DOCS / "reference.md").read_text(encoding="utf-8")
    assert made.output == page, "run: .venv/bin/python docs/make_reference.py > docs/reference.md"
