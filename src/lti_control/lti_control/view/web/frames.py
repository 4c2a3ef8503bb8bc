"""A frame is all that one page has not yet seen. Pages ask for them, so a slow one gets fewer."""

import dataclasses
import json
import math
from typing import Any

import numpy as np

from lti_control.nodes.runtime.base import ERROR, OK
from lti_control.view.board import Board
from lti_control.view.ros.remote import RemoteNode


class Frames:
    """One page's place in the board."""

    def __init__(self, board: Board, tune: bool) -> None:
        self._board, self._tune = board, tune
        self._version = self._epoch = -1
        self._taken: dict[str, int] = {}
        self._obstacles: object = None

    def next(self) -> dict[str, Any]:
        board, history, subject = self._board, self._board.history, self._board.subject
        if self._epoch != history.epoch:
            self._epoch, self._taken = history.epoch, {}
        change = board.journal.last
        frame: dict[str, Any] = {
            "tune": self._tune,
            "namespace": board.finder.namespace,
            "status": _status(board),
            "current": board.is_current,
            "undo": change and {"number": change.number, "text": str(change)},
            "epoch": history.epoch,
            "rows": history.news(self._taken),
            "ages": history.ages(),
            "marks": list(history.marks),
        }
        if self._version != board.version:
            self._version = board.version
            frame["subject"] = subject and {
                "layout": subject.layout,
                "report": subject.report,
                "forms": subject.forms,
            }
        if subject and subject.layout.kind == "arm":
            frame["arm"] = self._arm(subject)
        return frame

    def _arm(self, subject: Any) -> dict[str, Any]:
        from lti_control.view.arm.outlines import marker_outlines  # only an arm has Pinocchio

        feeds, sample = self._board.feeds, self._board.history.latest("arm")
        status, clearance = feeds.arm_status, feeds.clearance
        limit = ": ".join(filter(None, [status.limit.replace("_", " "), status.limited_joint]))
        nearest = f"{clearance.first} and {clearance.second}" if clearance.first else "none checked"
        arm = {
            "facts": [
                ("Mode", status.mode),
                ("Limit that binds", limit or "none"),
                ("Share of the asked speed", f"{100 * status.speed_scale:.0f} %"),
                ("Nearest pair", nearest),
            ],
            "posture": {} if sample is None else subject.posture(sample),
        }
        if self._obstacles is not feeds.obstacles:
            self._obstacles = feeds.obstacles
            arm["obstacles"] = marker_outlines(feeds.obstacles.markers)
        return arm


def _status(board: Board) -> dict[str, Any]:
    """The supervisor's state and cause, and whatever the other nodes complain of."""
    nodes, finder = board.finder.nodes, board.finder
    leader = board.controller or next(iter(board.shown.values()), None)
    notes = [board.problem] if board.problem else []
    notes += [
        f"{node.name}: {_complaint(node)}"
        for node in nodes.values()
        if node is not leader and (not node.alive or node.status.level != OK)
    ]
    notes += [
        f"{node.name} is not shown: it is no node of a config, or is from another version."
        for node in finder.known.values()
        if node.alive and node.parameters and not node.kind
    ]
    if leader is None:
        cause = f"for nodes in {finder.namespace or 'any namespace'}"
        if others := [space for space in finder.namespaces if space != finder.namespace]:
            cause += f". Some run in {', '.join(others)}: choose with --namespace"
        return {"state": "looking", "cause": cause, "level": "idle", "notes": notes}
    figures = {pair.key: pair.value for pair in leader.status.values}
    state = figures.get("state", "unknown")
    level = {OK: "ok", ERROR: "error"}.get(leader.status.level, "warning")
    cause = figures.get("cause") or leader.status.message.removeprefix(state).lstrip(",: ")
    if leader is not board.controller:
        state, level, cause = "no controller", "idle", f"{leader.name}: {leader.status.message}"
    if not leader.alive:
        state, level = "silent", "error"
        cause = f"{leader.name}: {_complaint(leader)}"
    return {"state": state, "cause": cause, "level": level, "notes": notes}


def _complaint(node: RemoteNode) -> str:
    return node.status.message if node.alive else f"nothing heard for {node.silence:.0f} s"


def as_json(value: object) -> str:
    """JSON has no NaN or infinity, so those become null."""
    return json.dumps(_plain(value), allow_nan=False, separators=(",", ":"))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else _plain(value.tolist())
    if dataclasses.is_dataclass(value):
        return _plain(vars(value))
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
