"""Formulas by themselves: parsing, printing, simplifying, and the interpreter against plain Python."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

import evo_sched as es
from evo_sched.formulas.parsing import parse
from evo_sched.formulas.program import least, program_for
from evo_sched.formulas.tree import NAME, NUMBER, OPERATIONS, applied, named, number, simplified

TERMS = ["a", "b", "due"]
ARITY = dict.fromkeys(OPERATIONS, 2) | dict.fromkeys(["negative", "abs", "exp", "log", "sqrt"], 1) | {"if": 3}
formulas = st.recursive(
    st.sampled_from([*map(named, TERMS), *map(number, (0, 1, -2, 0.5))]),
    lambda parts: st.sampled_from(list(ARITY)).flatmap(
        lambda kind: st.tuples(*[parts] * ARITY[kind]).map(lambda operands: applied(kind, *operands))
    ),
    max_leaves=8,
)
POINTS = np.array([[3.0, 0.0, -2.0, 0.5], [2.0, 0.0, 2.0, -1.0], [1.0, 4.0, 0.0, 0.25]])


@njit
def least_of(program, count):
    return least(program, count)


def interpreted(formula):
    program = program_for(formula, TERMS, 4, 1.0)
    program.values[: len(program.terms)] = POINTS[program.terms]
    return least_of(program, 4), program.values[program.result]


def in_python(formula, column):
    if formula.kind in (NAME, NUMBER):
        return float(POINTS[TERMS.index(formula.name), column]) if formula.name else formula.value
    with np.errstate(all="ignore"):
        return float(OPERATIONS[formula.kind](*(in_python(operand, column) for operand in formula.operands)))


@settings(max_examples=200)
@given(formulas)
def test_the_interpreter_the_text_and_the_simplification_all_keep_the_value(formula):
    if not all(math.isfinite(in_python(part, column)) for part in formula.nodes() for column in range(4)):
        return
    expected = [in_python(formula, column) for column in range(4)]
    for same in (formula, parse(str(formula), TERMS), simplified(formula)):
        assert interpreted(same)[1].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3 - 4 / 2", 5),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("-2 ^ 2 + 2 ** 3 ^ 2 + 2^-1", 508.5),
        ("MAX(1, A, 2) + min(b, 1e1)", 5),
        ("if(a > b, 1, 2) + (a <= b) + 4 * (a >= 3) + (b == 2)", 6),
        ("1 / 0 + 0 / 0", 1e9),
        ("sqrt(-4) + log(0)", math.log(1e-9)),
    ],
)
def test_arithmetic(text, value):
    assert interpreted(parse(text, TERMS))[1][0] == pytest.approx(value)


def test_the_first_of_the_least_wins_and_no_number_comes_last():
    assert interpreted(parse("abs(b) * -1", TERMS))[0] == 0
    assert interpreted(parse("(0.6 - a) ^ 0.5", TERMS))[0] == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a + deu", "position 5: 'deu' is no term. Did you mean 'due'?"),
        ("a * (b + 1", "position 5: this bracket is never closed"),
        ("a + b)", "position 6: ')' cannot stand here. No bracket is open"),
        ("2 a", "position 3: an operator is missing"),
        ("a +", "position 4: the formula ends"),
        ("", "position 1: the formula ends"),
        ("mxa(a, b)", "Did you mean 'max'?"),
        ("max(a)", "max takes two arguments or more, not 1"),
        ("a * 0,5", "decimals with a point"),
        ("1e999", "too large"),
        ("__import__('os').system('x')", "is no function"),
        ("a.real", "position 2"),
        ("(" * 500 + "a" + ")" * 500, "nested too deeply"),
        ("-" * 1000 + "a", "nested too deeply"),
        ("a+" * 900 + "a", "too long"),
        ("a" * 3000, "too long"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_gets_its_place_and_a_mend(text, words):
    with pytest.raises(es.InputError) as refused:
        parse(text, TERMS)
    assert words in str(refused.value)


@settings(max_examples=300)
@given(st.text("ab due()+-*/^,.<=>1e9 maxif\n²é", max_size=25))
def test_any_text_is_a_formula_or_an_input_error(text):
    try:
        formula = parse(text, TERMS)
    except es.InputError as error:
        assert "position" in str(error)
    else:
        assert parse(str(formula), TERMS) == formula
