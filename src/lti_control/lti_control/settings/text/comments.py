"""Comments in a numeric value. One ends with its line, which YAML may have joined to the next.

Our own loader knows where the lines ended, and says so with `Typed`. Text that comes through ROS
does not, so there a comment that could be hiding entries is refused.
"""

import re
from collections.abc import Collection

from lti_control.errors import ControlError
from lti_control.settings.text.wording import quote

LINE_END = "\ue000"
"""Marks where a line ended before YAML folded it."""

COMMENT = re.compile(rf"(?:^|(?<=[\s;\]]))[%#][^\n\r{LINE_END}]*")
_NUMBER = re.compile(r"[-+−±\[(;]*(?:\.?\d[\d.eEijIJ+\-−±*/^,;()\[\]']*|\.?inf[,;\])]*)")
_NAME = re.compile(r"[^\W\d]\w*")
_CALL = re.compile(r"\w\(|\bpi\b")


class Typed(str):
    """Text whose lines are known: `lines` is the same with LINE_END where one was folded."""

    lines: str

    def __new__(cls, text: str, lines: str | None = None) -> "Typed":
        self = super().__new__(cls, text)
        self.lines = text if lines is None else lines
        return self


class TypedList(list):
    """A list in brackets that YAML cut up without knowing its comments; `text` is all of it."""

    text: Typed


def without_comments(text: str, constants: Collection[str] = ()) -> str:
    """The text as YAML would have folded it if it had had no comments."""
    lines = text.lines if isinstance(text, Typed) else text
    bare, comments = COMMENT.sub("", lines), COMMENT.findall(lines)
    shapes = [
        "".join(_class_of(word, constants) for word in comment.lstrip("%#").split())
        for comment in comments
    ]
    signs = _signs_of_joining(bare, shapes, isinstance(text, Typed)) if comments else ""
    for comment, shape in zip(comments, shapes, strict=True):
        if signs and re.search(signs, shape):
            raise ControlError(
                f"the comment {quote(comment.strip())} may hide entries, since YAML joins the "
                "lines of a value; remove it, or move it out of the value"
            )
    # MATLAB's common factor is told by its line of its own.
    return re.sub(rf"(?<=\*)[ \t]*{LINE_END}", "\n", bare).replace(LINE_END, "")


def _signs_of_joining(bare: str, shapes: list[str], lines_are_known: bool) -> str:
    """A pattern of the classes of a comment's words, which shows that it has run on."""
    several = sum(1 for line in re.split(f"[\n{LINE_END}]", bare) if line.strip()) > 1
    if lines_are_known:  # a single line may have been joined before it was pasted
        return "" if several else "0%."
    if several:
        numbered = len(shapes) > 1 and all(shape.endswith("0") for shape in shapes)  # % row 1
        return "[0n]%|00$" if numbered else "[0n]%|0$"
    return r"[0n]%|\[" if bare.rstrip("; \n'").endswith("]") else "[0n]"


def _class_of(word: str, constants: Collection[str]) -> str:
    """% starts a comment and [ a row, 0 is a number, n could be a formula, and w is a word."""
    if word[0] in "%#":
        return "%"
    if re.match(r"\[[-+.\d]", word):
        return "[0"
    if _NUMBER.fullmatch(word):
        return "0"
    is_formula = _CALL.search(word) or any(name in constants for name in _NAME.findall(word))
    return "n" if is_formula else "w"
