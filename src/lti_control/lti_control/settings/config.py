"""The one loader behind `ros2 launch` and every `lti-control` command."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lti_control.errors import ControlError
from lti_control.resources import share_directory
from lti_control.settings import catalog
from lti_control.settings.constants import PREFIX, is_constant
from lti_control.settings.parameters import ParameterError, Values, blame, with_comma_hint
from lti_control.settings.sections import EVERY_NODE, Section, read_sections
from lti_control.settings.text.comments import Typed
from lti_control.settings.text.kinds import FLAG, PATH, suggest
from lti_control.settings.text.numbers import quote
from lti_control.settings.text.tokens import names_in
from lti_control.settings.text.yaml_file import Entry, read_yaml


def shipped_examples() -> dict[str, Path]:
    """The shipped configurations by name."""
    return {path.stem: path for path in sorted((share_directory() / "config").glob("*.yaml"))}


def find_config(name: str | Path) -> Path:
    """The file at that path, or else the shipped example of that name."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111 - pathlib raises on an unknown user
    examples = shipped_examples()
    example = examples.get(str(name).removesuffix(".yaml"))
    if os.path.exists(path) and not (example and path.is_dir()):  # noqa: PTH110 - never raises
        return path
    if example:
        return example
    raise ControlError(f"{name}: no such file or shipped example; {suggest(path.stem, examples)}")


def split_assignment(text: str) -> tuple[str, str]:
    """NAME=VALUE from a command line; ROS's NAME:=VALUE is read too."""
    name, equals, value = text.partition("=")
    if not equals or not name.strip(": "):
        raise ControlError(f"expected NAME=VALUE, got {quote(text)}")
    return name.strip(": "), value.strip()


class Config:
    """A configuration file, with NAME=VALUE or NODE.NAME=VALUE assignments on top.

    Making one checks the names. `values` parses a node's parameters, and `build` checks them
    together and designs. Every refusal names the file, the line and the parameter.
    """

    def __init__(
        self, name: str | Path, assignments: Iterable[str] = (), also: Iterable[str] = ()
    ) -> None:
        """`also` are nodes whose parameters will be read even if the file has no such section."""
        self._also = tuple(also)
        self.path, self.assignments = find_config(name), tuple(assignments)
        self._built: dict[str, Any] = {}
        self._assigned: dict[str, dict[str, str]] = {node: {} for node in catalog.NODES}
        try:
            document = read_yaml(self.path)
            self._sections, self.foreign_sections = read_sections(document, not self._also)
        except ControlError as error:
            raise ControlError(f"{self.path}: {error}") from None
        self.nodes = tuple(node for node in catalog.NODES if node in self._sections)
        self._check_names()
        for assignment in self.assignments:
            self._assign(*split_assignment(assignment))

    @property
    def is_arm(self) -> bool:
        """Whether this describes an arm, as against a state-space loop."""
        return any(node in self.nodes for node in catalog.ARM_NODES)

    def values(self, node: str) -> Values:
        """A node's parsed parameters. The node needs no section of its own."""
        with self.locating(node):
            values = self._written(node)
            values = values.updated(self._inherited(node, values))
            module = catalog.settings_module(node)
            if hasattr(module, "in_company"):
                values = values.updated(module.in_company(values, self.nodes))
        return values

    def build(self, node: str) -> Any:
        """A node's settings, checked and designed."""
        if node not in self._built:
            values = self.values(node)
            with self.locating(node):
                self._built[node] = catalog.settings_module(node).build(values)
        return self._built[node]

    def check(self) -> None:
        """Refuse the file unless every node in it could start."""
        for node in self.nodes:
            self.build(node)
        if "observer" in self.nodes and "controller" in self.nodes:
            from lti_control.settings.loop.joined import require_joined  # no arm needs SciPy

            with self.locating("controller"):
                require_joined(self.build("controller"), self.build("observer"))

    def ros_parameters(self, node: str) -> dict[str, object]:
        """What to start a node with, in types that ROS accepts."""
        parameters = self.values(node).given_for_ros()
        written = {name: entry.value for name, entry in self._entries(node).items()}
        if (use_sim_time := (written | self._assigned[node]).get("use_sim_time")) is not None:
            with self.locating(node), blame("use_sim_time"):
                parameters["use_sim_time"] = FLAG.parse(use_sim_time)
        return parameters

    def passed_on(self, node: str) -> dict[str, object]:
        """What a node has from the other sections alone, which ROS's own loader does not give."""
        values, written = self.values(node), self._written(node)
        return {name: values[name] for name in values.parameters if values.differs(written, name)}

    @contextmanager
    def locating(self, node: str) -> Iterator[None]:
        """Add the file, and the line if there is one, to a refusal of a node's parameters."""
        try:
            yield
        except ParameterError as error:
            place, written = node, None
            if error.name in self._assigned.get(node, {}):
                place, written = "--set", self._assigned[node][error.name]
            elif entry := self._entries(node).get(error.name):
                place, written = f"line {entry.line}", entry.written
            raise ControlError(f"{self.path}: {place}: {with_comma_hint(error, written)}") from None
        except ControlError as error:
            if str(error).startswith(f"{self.path}: "):
                raise
            raise ControlError(f"{self.path}: {node}: {error}") from None

    def _written(self, node: str) -> Values:
        declared = catalog.parameters_of(node)
        entries = {name: entry.value for name, entry in self._entries(node).items()}
        raw = {
            name: self._beside_file(value) if declared[name].kind is PATH else value
            for name, value in entries.items()
            if name in declared
        }
        # The file's formulas take the constants as the assignments leave them.
        raw |= {n: value for n, value in (entries | self._assigned[node]).items() if is_constant(n)}
        assigned = {n: value for n, value in self._assigned[node].items() if n in declared}
        with self.locating(node):
            return Values(declared.values(), raw).updated(assigned)

    def _entries(self, node: str) -> Section:
        """A node with no section, such as the plant of a robot's file, sees the others' values."""
        entries = dict(self._sections.get(EVERY_NODE, {}))
        for title in (node,) if node in self.nodes else self.nodes:
            entries |= self._sections[title]
        return entries

    def _inherited(self, node: str, values: Values) -> dict[str, object]:
        inherited: dict[str, object] = {}
        for source, names in getattr(catalog.settings_module(node), "INHERITS", {}).items():
            if source in self.nodes:
                theirs = self._written(source)
                for name in names:
                    if theirs.given(name) and not values.given(name):
                        subject = values.parameters[name].qualifies
                        both = values.given(subject) and theirs.given(subject)
                        if not (both and values.differs(theirs, subject)):
                            inherited[name] = theirs[name]
        return inherited

    def _beside_file(self, value: object) -> object:
        """A relative path counts from the configuration's folder."""
        if isinstance(value, str) and value and os.path.exists(path := self.path.parent / value):  # noqa: PTH110
            return str(path.resolve())
        return value

    def _check_names(self) -> None:
        for title, section in self._sections.items():
            nodes = (self.nodes or self._also) if title == EVERY_NODE else (title,)
            known = {name for node in nodes for name in catalog.parameters_of(node)}
            for name, entry in section.items():
                if name in known or is_constant(name) or catalog.is_ros_parameter(name):
                    continue
                if title != EVERY_NODE or not catalog.owner_of(name):
                    raise self._unknown(name, entry, nodes)

    def _unknown(self, name: str, entry: Entry, nodes: tuple[str, ...]) -> ControlError:
        error = catalog.unknown_parameter(name, nodes)
        return ControlError(f"{self.path}: line {entry.line}: {error}")

    def _assign(self, name: str, value: str) -> None:
        nodes = tuple(dict.fromkeys([*self.nodes, *self._also]))
        prefix, _, rest = name.partition(".")
        if prefix in nodes:
            nodes, name = (prefix,), rest
        takers = [n for n in nodes if name == "use_sim_time" or name in catalog.parameters_of(n)]
        if is_constant(name):
            self._check_constant(name)
            takers = list(nodes)
        if not takers:
            raise ControlError(f"{self.path}: --set: {catalog.unknown_parameter(name, nodes)}")
        for node in catalog.NODES:
            if node in takers or node not in self.nodes:
                self._assigned[node][name] = Typed(value)

    def _check_constant(self, name: str) -> None:
        """An assignment may bring a new constant, but not one that nothing could be using."""
        entries = [entry for section in self._sections.values() for entry in section.items()]
        known = [other for other, _ in entries if is_constant(other)]
        values = [entry.value for _, entry in entries]
        values += [split_assignment(assignment)[1] for assignment in self.assignments]
        used = (names_in(str(value)) for value in values)
        if name not in known and not any(name.removeprefix(PREFIX) in names for names in used):
            hint = f"; {suggest(name, known)}" if known else ""
            raise ControlError(f"{self.path}: --set: {name}: no value uses such a constant{hint}")
