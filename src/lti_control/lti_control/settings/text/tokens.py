"""Cut a formula into its numbers, names and signs."""

import re
from typing import NamedTuple

from lti_control.errors import ControlError
from lti_control.settings.text.wording import quote

MAX_TOKENS = 200_000

_NAME = r"(?:(?:np|numpy|math)\.)?[^\W\d]\w*"
# The dot of 1./x belongs to the operator, and that of 2.**3 to the number.
_NUMBER = r"(?:[0-9]+(?:\.(?!\*(?!\*)|[/^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TOKEN = re.compile(
    rf"(?P<gap>(?:[^\S\n]|\.\.\. *\n)*)(?:(?P<number>{_NUMBER}[ijIJ]?(?!\w))|(?P<name>{_NAME})"
    r"|(?P<sign>\*\*|\.[*/^']|\.T\b|[-+±*/^@'()\[\],;=\n])|(?P<other>[^\s,;()\[\]]+)|(?P<end>\Z))"
)
_NAMES = re.compile(rf"(?<![\w.]){_NAME}")


class Token(NamedTuple):
    """`kind` is number, name, sign or end."""

    kind: str
    text: str
    start: int
    spaced: bool
    """Whether white space stands before it."""


def names_in(text: str) -> set[str]:
    """Every name that a text holds."""
    return set(_NAMES.findall(text))


def tokenize(text: str) -> list[Token]:
    """The tokens, of which the last is the end."""
    tokens: list[Token] = []
    for found in _TOKEN.finditer(text):
        kind = found.lastgroup or "end"
        if kind == "other":
            raise ControlError(_unreadable(found[kind]))
        tokens.append(Token(kind, found[kind], found.start(kind), bool(found["gap"])))
        if len(tokens) > MAX_TOKENS:
            raise ControlError(f"it is longer than the limit of {MAX_TOKENS} numbers and signs")
    return tokens


def _unreadable(word: str) -> str:
    if word.startswith("..."):
        return "'...' stands for entries that were left out; print the array in full"
    if product := re.fullmatch(r"([0-9.]+)([^\W\d_]+)", word[:40]):
        return f"cannot read {quote(word)}; leave a unit out, or write {product[1]}*{product[2]}"
    return f"cannot read {quote(word)}"
