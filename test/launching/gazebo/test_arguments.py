"""The command line that `gz sim` gets. These need no Gazebo."""

import shlex

import pytest

from lti_control.errors import ControlError
from lti_control.launching.gazebo.arguments import ARGUMENTS, read_arguments


def read(**given):
    return read_arguments({name: default for name, default, _ in ARGUMENTS} | given)


@pytest.fixture(autouse=True)
def desktop(monkeypatch):
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setenv("HOME", "/home/me")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, ["empty.sdf"]),
        ({"headless": "true"}, ["empty.sdf", "-s"]),
        ({"gz_args": "-s"}, ["empty.sdf", "-s"]),
        ({"gz_args": "-r empty.sdf"}, ["empty.sdf"]),
        ({"gz_args": "-rs lab.sdf", "headless": "true"}, ["lab.sdf", "-s"]),
        ({"gz_args": "-r -v 4 lab.sdf -z 300"}, ["lab.sdf", "-v", "4", "-z", "300"]),
        ({"gz_args": "-v4 lab.sdf --levels"}, ["lab.sdf", "-v4", "--levels"]),
        ({"gz_args": "--record lab.sdf"}, ["lab.sdf", "--record"]),
        (
            {"gz_args": "--gui-config ~/a.config"},
            ["empty.sdf", "--gui-config", "/home/me/a.config"],
        ),
        ({"gz_args": "-r 'my lab.sdf'"}, ["my lab.sdf"]),
        ({"world": "a; b $(c).sdf", "gz_args": "-v"}, ["a; b $(c).sdf", "-v"]),
        ({"world": "lab.sdf", "gz_args": "-r lab.sdf"}, ["lab.sdf"]),
    ],
)
def test_gz_args_adds_to_the_others_and_the_world_starts_paused(given, words):
    assert shlex.split(read(**given).command_line) == words


def test_without_a_display_there_is_no_window_unless_it_is_asked_for(monkeypatch):
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.delenv("DISPLAY")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    assert not read().has_window
    assert read(headless="false").has_window


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"headless": "maybe"}, "headless: expected true or false"),
        ({"pose": "1 2 3"}, "pose: expected 6"),
        ({"world": "~/none.sdf"}, "world: no such file: /home/me/none.sdf"),
        ({"world": "a.sdf", "gz_args": "b.sdf"}, "several worlds: b.sdf, a.sdf"),
        ({"gz_args": "'open"}, "gz_args: cannot read"),
    ],
)
def test_bad_arguments_are_named(given, message):
    with pytest.raises(ControlError, match=message):
        read(**given)
