"""A formula as a tree: its arithmetic, its text, and the simplifications that keep its value."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

TINY = 1e-9
"""What a divisor of 0 counts as, and the least number that a logarithm is taken of."""
NUMBER, NAME = "number", "name"
OPERATIONS: dict[str, Callable[..., float]] = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / (b or TINY),
    "min": min,
    "max": max,
    "^": np.power,
    "<": lambda a, b: a < b,
    "<=": lambda a, b: a <= b,
    "==": lambda a, b: a == b,
    "negative": lambda a: -a,
    "abs": abs,
    "exp": np.exp,
    "log": lambda a: math.log(max(a, TINY)),
    "sqrt": lambda a: math.sqrt(max(a, 0.0)),
    "if": lambda condition, a, b: a if condition > 0 else b,
}
_COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(6)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER, "negative": _SIGN}
_BINDING |= dict.fromkeys(("<", "<=", "=="), _COMPARISON)


class Formula(NamedTuple):
    kind: str
    """NUMBER, NAME, or one of the operations."""
    operands: tuple["Formula", ...] = ()
    value: float = 0.0
    name: str = ""

    def nodes(self) -> Iterator["Formula"]:
        """In prefix order."""
        yield self
        for operand in self.operands:
            yield from operand.nodes()

    @property
    def size(self) -> int:
        return sum(1 for _ in self.nodes())

    @property
    def names(self) -> set[str]:
        return {node.name for node in self.nodes() if node.kind == NAME}

    def with_values(self, values: Mapping[str, float]) -> "Formula":
        if self.kind == NAME and self.name in values:
            return number(values[self.name])
        return self._replace(operands=tuple(operand.with_values(values) for operand in self.operands))

    def __str__(self) -> str:
        """Text that parses to the same tree."""
        if self.kind == NAME:
            return self.name
        if self.kind == NUMBER:
            return repr(self.value).removesuffix(".0")
        if self.kind not in _BINDING:
            return f"{self.kind}({', '.join(map(str, self.operands))})"
        binding = _BINDING[self.kind]
        if self.kind == "negative":
            return f"-{_bracketed(self.operands[0], binding + 1)}"
        left = _bracketed(self.operands[0], binding + (binding in (_POWER, _COMPARISON)))
        return f"{left} {self.kind} {_bracketed(self.operands[1], binding + 1)}"


def number(value: float) -> Formula:
    return Formula(NUMBER, value=float(value))


def named(name: str) -> Formula:
    return Formula(NAME, name=name)


def applied(operation: str, *operands: Formula) -> Formula:
    return Formula(operation, operands)


def _bracketed(formula: Formula, needed: int) -> str:
    binding = _SIGN if formula.kind == NUMBER and formula.value < 0 else _BINDING.get(formula.kind, _ATOM)
    return str(formula) if binding >= needed else f"({formula})"


_ZERO, _ONE = number(0), number(1)


def simplified(formula: Formula) -> Formula:
    """With arithmetic on numbers done, and without operations that change nothing."""
    if not formula.operands:
        return formula
    kind = formula.kind
    operands = tuple(map(simplified, formula.operands))
    if all(operand.kind == NUMBER for operand in operands):
        with np.errstate(all="ignore"):
            value = float(OPERATIONS[kind](*(operand.value for operand in operands)))
        if math.isfinite(value):
            return number(value)
    return _shortcut(kind, operands) or applied(kind, *operands)


def _shortcut(kind: str, operands: tuple[Formula, ...]) -> Formula | None:
    first, last = operands[0], operands[-1]
    if kind == "if" and (first.kind == NUMBER or operands[1] == last):
        return operands[1] if first.value > 0 else last
    if kind == "negative" and first.kind == "negative":
        return first.operands[0]
    if (kind in ("+", "-") and last == _ZERO) or (kind in ("*", "/", "^") and last == _ONE):
        return first
    if (kind, first) in (("+", _ZERO), ("*", _ONE)) or (kind in ("min", "max") and first == last):
        return last
    if (kind == "-" and first == last) or (kind == "*" and _ZERO in operands) or (kind, first) == ("/", _ZERO):
        return _ZERO
    if kind in ("+", "-") and (last.kind == "negative" or last.value < 0):
        opposite = last.operands[0] if last.operands else number(-last.value)
        return applied("-" if kind == "+" else "+", first, opposite)
    return None
