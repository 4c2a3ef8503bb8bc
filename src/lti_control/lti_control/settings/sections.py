"""Sort a ROS 2 parameter file into each node's parameters, by dotted name."""

import difflib
from collections.abc import Iterator

from lti_control.errors import ControlError
from lti_control.settings.catalog import NODES
from lti_control.settings.text.yaml_file import Entry

EVERY_NODE = "/**"
_PARAMETERS = "ros__parameters"

Section = dict[str, Entry]


def read_sections(
    document: object, needs_node: bool = True
) -> tuple[dict[str, Section], list[str]]:
    """Our nodes' sections and the wildcard's, and the names of other people's sections."""
    if not isinstance(document, dict):
        raise ControlError(
            ("is empty" if document is None else "is not a ROS 2 parameter file")
            + f"; expected sections such as 'controller:', each with '{_PARAMETERS}:' under it"
        )
    sections: dict[str, Section] = {}
    foreign = []
    for title, entry in _find_sections(document, ""):
        node = title.rstrip("/").rpartition("/")[2]
        if node in ("*", "**"):
            node = EVERY_NODE
        elif node not in NODES:
            if close := difflib.get_close_matches(node.lower()[:200], NODES, 1, cutoff=0.78):
                raise ControlError(
                    f"line {entry.line}: there is no node '{node}'; did you mean '{close[0]}'?"
                )
            foreign.append(title)
            continue
        _flatten(entry, "", sections.setdefault(node, {}))
    if needs_node and not set(sections) - {EVERY_NODE}:
        found = f" (found {', '.join(foreign)})" if foreign else ""
        raise ControlError(f"names no node{found}; add a section for one of {', '.join(NODES)}")
    return sections, foreign


def _find_sections(mapping: Section, namespace: str) -> Iterator[tuple[str, Entry]]:
    for key, entry in mapping.items():
        title = f"{namespace}/{key}" if namespace else key
        children = entry.value
        if children is None or children == {}:
            yield title, entry
        elif isinstance(children, dict) and _PARAMETERS in children:
            for stray in children.keys() - {_PARAMETERS}:
                raise ControlError(
                    f"line {children[stray].line}: '{stray}' stands beside '{_PARAMETERS}' "
                    f"in '{title}'; indent it further"
                )
            yield title, Entry(children[_PARAMETERS].value, entry.line)
        elif isinstance(children, dict) and not _looks_like_section(key, children):
            yield from _find_sections(children, title)
        else:
            raise ControlError(
                f"line {entry.line}: '{title}' needs '{_PARAMETERS}:' (two underscores) "
                "between a node's name and its parameters"
            )


def _looks_like_section(key: str, children: Section) -> bool:
    return key.rpartition("/")[2] in NODES or any(
        not isinstance(child.value, dict) and name not in NODES for name, child in children.items()
    )


def _flatten(parent: Entry, prefix: str, section: Section) -> None:
    if not isinstance(parent.value, dict | None):
        raise ControlError(f"line {parent.line}: '{_PARAMETERS}' must hold 'name: value' lines")
    for key, entry in (parent.value or {}).items():
        name = prefix + key
        if isinstance(entry.value, dict):
            _flatten(entry, name + ".", section)
        elif name in section:
            raise ControlError(
                f"line {entry.line}: duplicate key '{name}', "
                f"first given on line {section[name].line}"
            )
        else:
            section[name] = entry
