"""A parser for formulas in MATLAB's and NumPy's spelling. Nothing is ever handed to Python.

Outside parentheses white space parts entries, as between MATLAB's brackets: `a -b` is two, and
`a - b` and `a-b` are one.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from lti_control.errors import ControlError
from lti_control.settings.text import functions
from lti_control.settings.text.arithmetic import Scope, Value, dialects, operate
from lti_control.settings.text.blocks import Layout
from lti_control.settings.text.plain import read_float
from lti_control.settings.text.tokens import Token, tokenize
from lti_control.settings.text.wording import quote

MAX_NESTING = 30

T = TypeVar("T")


def read_formula(text: str, scope: Scope) -> Value:
    """The matrix that a text with no comments stands for."""
    parser = _Parser(text, scope)
    try:
        with np.errstate(all="ignore"):
            return parser.whole()
    except ControlError as error:
        part = parser.culprit if parser.culprit not in ("", text) else ""
        place = f"{quote(part)} of {quote(text)}" if part else quote(text)
        raise ControlError(f"{error} (in {place})") from None


class _Parser:
    """Recursive descent, from the loosest operator to the tightest."""

    def __init__(self, text: str, scope: Scope) -> None:
        self._text, self._scope, self._languages = text, scope, dialects(text)
        self._tokens: list[Token] = []
        self._at = 0
        self._open: list[str] = []
        self.culprit = ""

    def whole(self) -> Value:
        self._tokens = tokenize(self._text)
        return self._matrix("")

    def _matrix(self, closing: str) -> Value:
        layout = Layout(self._scope, nested="[" in self._open[:-1])
        while (token := self._peek()).text != closing:
            if token.kind == "end" or token.text in (")", "]"):
                raise ControlError("the brackets do not pair up")
            if token.text in (",", ";", "\n"):
                layout.part(self._next().text)
                continue
            value = self._sum()
            layout.add(value, self._since(token), token.spaced)
        self._next()
        return layout.matrix()

    def _sum(self) -> Value:
        first, value = self._peek(), self._product()
        while self._peek().text in ("+", "-", "±") and not self._starts_entry(value):
            value = self._operate(first, value, self._product)
        return value

    def _starts_entry(self, left: Value) -> bool:
        sign, after = self._peek(), self._tokens[self._at + 1]
        if self._open[-1:] == ["("] or sign.text == "±" or not sign.spaced or after.spaced:
            return False
        # NumPy prints a complex number as -1. +2.j
        is_imaginary = after.kind == "number" and after.text[-1] in "ijIJ"
        return not (is_imaginary and left.size == 1 and np.isrealobj(left))

    def _product(self) -> Value:
        first, value = self._peek(), self._signed(self._power)
        while self._peek().text in ("*", "/", ".*", "./", "@"):
            value = self._operate(first, value, lambda: self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Value]) -> Value:
        if self._peek().text == "±":
            return self._operate(
                self._peek(), np.zeros((1, 1)), lambda: self._inside("", self._product)
            )
        minuses = 0
        while self._peek().text in ("+", "-"):
            if self._next().text == "-":
                minuses += 1
        value = operand()
        self._scope.admit(*value.shape)
        return 0.0 - value if minuses % 2 else value

    def _power(self) -> Value:
        """MATLAB's 2^3^2 is 64, and Python's 2**3**2 is 512."""
        first, value = self._peek(), self._transposed(self._atom())
        if self._peek().text == "**":
            return self._operate(first, value, lambda: self._inside("", self._exponent))
        while self._peek().text in ("^", ".^"):
            value = self._transposed(self._operate(first, value, lambda: self._signed(self._atom)))
        return value

    def _exponent(self) -> Value:
        return self._signed(self._power)

    def _transposed(self, value: Value) -> Value:
        while self._peek().text in ("'", ".'", ".T"):
            self._next()
            value = value.T
        return value

    def _atom(self) -> Value:
        token = self._next()
        if token.kind == "number":
            size = read_float(token.text.rstrip("ijIJ"))
            return np.array([[size * 1j if token.text[-1] in "ijIJ" else size]])
        if token.kind == "name":
            after = self._peek()
            if after.text == "(" and (not after.spaced or functions.is_function(token.text)):
                return self._call(token)
            return functions.look_up(token.text, self._scope)
        if token.text == "[":
            return self._inside("[", lambda: self._matrix("]"))
        if token.text == "(":
            return self._inside("(", self._tuple)
        found = "the end" if token.kind == "end" else quote(token.text)
        raise ControlError(f"expected a number or a name, got {found}")

    def _tuple(self) -> Value:
        layout = Layout(self._scope, nested=True)
        while True:
            first, value = self._peek(), self._sum()
            layout.add(value, self._since(first), first.spaced)
            if self._closes():
                return layout.matrix()
            layout.part(",")

    def _call(self, name: Token) -> Value:
        functions.require_function(name.text, self._scope)
        self._next()
        arguments, offset = self._inside("(", self._arguments)
        self.culprit = self._since(name)
        value = functions.call(name.text, arguments, offset, self._scope)
        self.culprit = ""
        return value

    def _arguments(self) -> tuple[list[Value], Value | None]:
        arguments, offset = [], None
        while True:
            word = self._peek()
            if word.kind != "name" or self._tokens[self._at + 1].text != "=":
                arguments.append(self._sum())
            elif word.text == "k":
                self._at += 2
                offset = self._sum()
            elif word.text == "dtype" and "float" in self._tokens[self._at + 2].text:
                self._at += 3
            else:
                raise ControlError(f"cannot read the option {quote(word.text)}")
            if self._closes():
                return arguments, offset

    def _closes(self) -> bool:
        """Take the comma or the parenthesis after an argument."""
        token = self._next()
        if token.text == "," and self._peek().text == ")":
            token = self._next()
        if token.kind == "end" or token.text == "]":
            raise ControlError("the parentheses do not pair up")
        if token.text not in (",", ")"):
            raise ControlError(f"expected an operator or a comma before {quote(token.text)}")
        return token.text == ")"

    def _inside(self, opening: str, read: Callable[[], T]) -> T:
        if len(self._open) >= MAX_NESTING:
            raise ControlError(f"it is nested deeper than the limit of {MAX_NESTING} levels")
        self._open.append(opening or "".join(self._open[-1:]))
        value = read()
        self._open.pop()
        return value

    def _operate(self, first: Token, left: Value, read_right: Callable[[], Value]) -> Value:
        sign = self._next().text
        while self._peek().text == "\n":
            self._next()
        right = read_right()
        try:
            return operate(sign, left, right, self._scope, self._languages)
        except ControlError:
            self.culprit = self._since(first)
            raise

    def _peek(self) -> Token:
        while self._tokens[self._at].text == "\n" and self._open[-1:] == ["("]:
            self._at += 1
        return self._tokens[self._at]

    def _next(self) -> Token:
        token = self._peek()
        if token.kind != "end":
            self._at += 1
        return token

    def _since(self, first: Token) -> str:
        return self._text[first.start : self._tokens[self._at].start].strip()
