"""XML as ROS reads it. Its parser, TinyXML-2, knows no namespaces and forgives much."""

import html
import re
from xml.etree import ElementTree
from xml.parsers import expat

from lti_control.errors import ControlError

_NAME = r"[^\s<>/=\"'!?]+"
_ATTRIBUTE = rf"({_NAME})\s*=\s*(?:\"([^\"]*)\"|'([^']*)')"
_TOKEN = re.compile(
    r"<!--.*?-->|<\?.*?\?>|<!\[CDATA\[(?P<verbatim>.*?)]]>|<!(?!--)[^>]*>|(?P<text>[^<]+)"
    rf"|</(?P<end>{_NAME})\s*>"
    rf"|<\s*(?P<start>{_NAME})(?=[\s/>])(?P<attributes>(?:\s*{_ATTRIBUTE})*)\s*(?P<empty>/)?>",
    re.DOTALL,
)


def parse_robot(text: str | bytes, what: str) -> ElementTree.Element:
    """The <robot> element of a URDF or an SRDF. A prefix is a part of a name like any other."""
    try:
        elements = [_parse_strictly(text.lstrip())]
    except (expat.ExpatError, LookupError, ValueError) as error:
        elements = _parse_loosely(text if isinstance(text, str) else text.decode(errors="replace"))
        if not elements:
            raise ControlError(f"the {what} is not valid XML: {error}") from None
    for element in elements:
        if element.tag == "robot":
            return element
    raise ControlError(f"the {what} must start with <robot>, not <{elements[0].tag}>")


def _parse_strictly(text: str | bytes) -> ElementTree.Element:
    parser, builder = expat.ParserCreate(), ElementTree.TreeBuilder()
    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.Parse(text, True)
    return builder.close()


def _parse_loosely(text: str) -> list[ElementTree.Element]:
    """The outermost elements, or none unless the tags nest.

    This takes `--` in a comment, a bare `&`, `<` in a value, attributes with no space between
    them, stray bytes and more elements after the first.
    """
    document = ElementTree.Element("")
    stack, position = [document], 0
    while token := _TOKEN.match(text, position):
        position, parent = token.end(), stack[-1]
        if token["start"]:
            pairs = re.findall(_ATTRIBUTE, token["attributes"])
            values = {name: _unescape(double or single) for name, double, single in pairs}
            if len(values) < len(pairs):
                return []
            element = ElementTree.SubElement(parent, token["start"], values)
            if not token["empty"]:
                stack.append(element)
        elif token["end"]:
            if token["end"] != stack.pop().tag:
                return []
        elif len(parent) == 0:
            content = token["verbatim"] or _unescape(token["text"] or "")
            parent.text = (parent.text or "") + content
    return list(document) if position == len(text) and len(stack) == 1 else []


def _unescape(text: str) -> str:
    entity = r"&(?:lt|gt|amp|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});"
    return re.sub(entity, lambda match: html.unescape(match[0]), text)
