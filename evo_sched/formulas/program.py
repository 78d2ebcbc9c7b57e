"""The interpreter. A formula is data to it, so no formula is ever compiled.

Each instruction works on all candidates at once, which spreads the cost of decoding it. A dispatcher fills in the
terms that the formula uses, a column per candidate, and asks for the `least`.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from evo_sched.formulas.tree import NAME, NUMBER, OPERATIONS, TINY, Formula, number
from evo_sched.runtime.jit import Floats, Ints, floats, routine

ADD, SUBTRACT, MULTIPLY, DIVIDE, MIN, MAX, POWER, BELOW, AT_MOST, EQUAL, NEGATIVE, ABS, EXP, LOG, SQRT, IF = range(16)
"""In the order of OPERATIONS."""
_CODES = {operation: code for code, operation in enumerate(OPERATIONS)}


class Program(NamedTuple):
    terms: Ints
    """The numbers of the terms that are used. Each has the row of `values` that is its place here."""
    code: Ints
    """By instruction: the operation, the row that it writes, and three that it may read."""
    values: Floats
    """Rows for the terms, the numbers and the instructions. A column per candidate."""
    result: int
    unit: float
    """The user's units of time per tick."""


def program_for(formula: Formula, terms: Sequence[str], candidates: int, unit: float) -> Program:
    """With work space of its own, for one thread."""
    used, code, numbers, rows = _layout(formula, tuple(terms))
    values = floats(rows, candidates)
    values[len(used) : len(used) + len(numbers)] = numbers[:, None]
    return Program(used, code, values, rows - 1, unit)


@lru_cache(maxsize=64)
def _layout(formula: Formula, terms: tuple[str, ...]) -> tuple[Ints, Ints, Floats, int]:
    """A part that stands twice is worked out once."""
    nodes = list(dict.fromkeys(reversed(list(formula.nodes()))))
    names, numbers = ([node for node in nodes if node.kind == kind] for kind in (NAME, NUMBER))
    steps = [node for node in nodes if node.operands]
    row = {node: place for place, node in enumerate([*names, *numbers, *steps])}
    code = [[_CODES[step.kind], row[step], *(row[operand] for operand in (step.operands * 3)[:3])] for step in steps]
    used = np.array([terms.index(node.name) for node in names], np.int64)
    return used, np.array(code, np.int64).reshape(-1, 5), np.array([node.value for node in numbers], float), len(row)


NO_PROGRAM = program_for(number(0), (), 1, 1.0)
"""For dispatchers that follow a built-in rule."""


@routine
def run(program: Program, count: int) -> None:
    """Fill the row `result` for so many candidates."""
    values = program.values
    for step in range(len(program.code)):
        operation = program.code[step, 0]
        out = values[program.code[step, 1]]
        a = values[program.code[step, 2]]
        b = values[program.code[step, 3]]
        c = values[program.code[step, 4]]
        if operation == ADD:
            for i in range(count):
                out[i] = a[i] + b[i]
        elif operation == SUBTRACT:
            for i in range(count):
                out[i] = a[i] - b[i]
        elif operation == MULTIPLY:
            for i in range(count):
                out[i] = a[i] * b[i]
        elif operation == DIVIDE:
            for i in range(count):
                out[i] = a[i] / (b[i] if b[i] != 0 else TINY)
        elif operation == MIN:
            for i in range(count):
                out[i] = b[i] if b[i] < a[i] else a[i]
        elif operation == MAX:
            for i in range(count):
                out[i] = b[i] if b[i] > a[i] else a[i]
        else:
            for i in range(count):
                out[i] = _rarer(operation, a[i], b[i], c[i])


@routine
def _rarer(operation: int, a: float, b: float, c: float) -> float:
    if operation == NEGATIVE:
        return -a
    if operation == IF:
        return b if a > 0 else c
    if operation == ABS:
        return abs(a)
    if operation == EXP:
        return math.exp(a)
    if operation == LOG:
        return math.log(max(a, TINY))
    if operation == SQRT:
        return math.sqrt(max(a, 0.0))
    if operation == POWER:
        return a**b
    holds = a < b if operation == BELOW else a <= b if operation == AT_MOST else a == b
    return 1.0 if holds else 0.0


@routine
def least(program: Program, count: int) -> int:
    """The first candidate with the least value. One whose value is no number comes last."""
    run(program, count)
    values = program.values[program.result]
    best = 0
    lowest = math.inf
    for candidate in range(count):
        if values[candidate] < lowest:
            best = candidate
            lowest = values[candidate]
    return best
