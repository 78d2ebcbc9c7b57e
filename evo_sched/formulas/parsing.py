"""From a formula's text to its tree, by recursive descent. The text is never run."""

import math
import re
from collections.abc import Callable, Collection
from functools import reduce
from typing import NamedTuple

from evo_sched.errors import InputError, quoted, suggestion
from evo_sched.formulas.tree import NUMBER, Formula, applied, named, number

LONGEST, DEEPEST, MOST_OPERATIONS = 2000, 40, 200
"""Characters, levels of brackets and signs, and operations."""
FUNCTIONS = {"min": 2, "max": 2, "abs": 1, "exp": 1, "log": 1, "sqrt": 1, "if": 3}
"""With the number of their arguments. min and max also take more."""
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)|(?P<name>[a-z_][a-z0-9_]*)|\*\*|[<>=]=|\S", re.I | re.A
)
_MIRRORED = {">": "<", ">=": "<="}
_SHOWN_AROUND = 35


class _Token(NamedTuple):
    kind: str | None
    text: str
    position: int


def names_in(text: str) -> list[str]:
    """All but the functions."""
    names = (token.text for token in _tokens(text[:LONGEST]) if token.kind == "name")
    return [name for name in dict.fromkeys(names) if name not in FUNCTIONS]


def parse(text: str, known: Collection[str]) -> Formula:
    if len(text) > LONGEST:
        raise InputError(f"The formula is too long: it has {len(text):,} characters, and the limit is {LONGEST:,}.")
    return _Parser(text, known).whole()


def _tokens(text: str) -> list[_Token]:
    found = [_Token(match.lastgroup, match[0].lower(), match.start()) for match in _TOKEN.finditer(text)]
    return [*found, _Token("end", "", len(text))]


class _Parser:
    def __init__(self, text: str, known: Collection[str]) -> None:
        self._text = text
        self._known = known
        self._ahead = _tokens(text)[::-1]
        self._depth = self._operations = 0

    def whole(self) -> Formula:
        formula = self._comparison()
        if self._next.kind != "end":
            raise self._stray(self._next)
        return formula

    @property
    def _next(self) -> _Token:
        return self._ahead[-1]

    def _takes(self, *texts: str) -> str | None:
        return self._ahead.pop().text if self._next.text in texts else None

    def _applied(self, operation: str, *operands: Formula) -> Formula:
        self._operations += 1
        if self._operations > MOST_OPERATIONS:
            raise self._fault(self._next, f"it is too long. The limit is {MOST_OPERATIONS} operations.")
        return applied(operation, *operands)

    def _comparison(self) -> Formula:
        left = self._sum()
        if not (sign := self._takes("<", "<=", ">", ">=", "==")):
            return left
        right = self._sum()
        return self._applied(_MIRRORED[sign], right, left) if sign in _MIRRORED else self._applied(sign, left, right)

    def _sum(self) -> Formula:
        return self._chain(self._product, "+", "-")

    def _product(self) -> Formula:
        return self._chain(self._signed, "*", "/")

    def _chain(self, operand: Callable[[], Formula], *signs: str) -> Formula:
        formula = operand()
        while sign := self._takes(*signs):
            formula = self._applied(sign, formula, operand())
        return formula

    def _signed(self) -> Formula:
        """Every way into a deeper level leads through here."""
        self._depth += 1
        if self._depth > DEEPEST:
            raise self._fault(self._next, f"it is nested too deeply. The limit is {DEEPEST} levels.")
        sign = self._takes("+", "-")
        formula = self._signed() if sign else self._power()
        self._depth -= 1
        if sign != "-":
            return formula
        return number(-formula.value) if formula.kind == NUMBER else self._applied("negative", formula)

    def _power(self) -> Formula:
        base = self._atom()
        return self._applied("^", base, self._signed()) if self._takes("^", "**") else base

    def _atom(self) -> Formula:
        token = self._ahead.pop()
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise self._fault(token, "this number is too large.")
            return number(float(token.text))
        if token.kind == "name":
            return self._call(token) if self._next.text == "(" or token.text in FUNCTIONS else self._name(token)
        if token.text == "(":
            inner = self._comparison()
            self._close(token)
            return inner
        found = "the formula ends" if token.kind == "end" else f"{quoted(token.text)} stands"
        raise self._fault(token, f"{found} where a term, a number or a bracket is needed.")

    def _name(self, token: _Token) -> Formula:
        if token.text in self._known:
            return named(token.text)
        hint = suggestion(token.text, self._known)
        mend = f"If it is a constant, give it a value, as in --param {token.text[:40]}=2."
        raise self._fault(token, f"{quoted(token.text)} is no term.{hint} {mend} Known are: {', '.join(self._known)}.")

    def _call(self, token: _Token) -> Formula:
        name = token.text
        bracket = self._next
        if name not in FUNCTIONS:
            hint = " Put * before the bracket." if name in self._known else suggestion(name, FUNCTIONS)
            raise self._fault(token, f"{quoted(name)} is no function.{hint} Functions are: {', '.join(FUNCTIONS)}.")
        if not self._takes("("):
            raise self._fault(bracket, f"{name} is a function. Put its arguments in brackets.")
        arguments = [self._comparison()]
        while self._takes(","):
            arguments.append(self._comparison())
        self._close(bracket)
        if name in ("min", "max") and len(arguments) > 1:
            return reduce(lambda first, second: self._applied(name, first, second), arguments)
        if len(arguments) != FUNCTIONS[name]:
            needed = ("one argument", "two arguments or more", "three arguments")[FUNCTIONS[name] - 1]
            raise self._fault(token, f"{name} takes {needed}, not {len(arguments)}.")
        return self._applied(name, *arguments)

    def _close(self, opening: _Token) -> None:
        if self._next.kind == "end":
            raise self._fault(opening, "this bracket is never closed. Add a ).")
        if not self._takes(")"):
            raise self._stray(self._next)

    def _stray(self, token: _Token) -> InputError:
        if token.kind or token.text == "(":
            return self._fault(token, f"an operator is missing before {quoted(token.text)}. Did you mean *?")
        mends = {")": "No bracket is open.", ",": "Write decimals with a point."}
        mend = mends.get(token.text, "The operators are + - * / ^, and one of < <= > >= ==.")
        return self._fault(token, f"{quoted(token.text)} cannot stand here. {mend}")

    def _fault(self, token: _Token, text: str) -> InputError:
        first = max(token.position - _SHOWN_AROUND, 0)
        shown = re.sub(r"\s", " ", self._text[first : token.position + _SHOWN_AROUND])
        pointer = "^".rjust(token.position - first + 1)
        return InputError(f"The formula, at position {token.position + 1}: {text}\n  {shown}\n  {pointer}")
