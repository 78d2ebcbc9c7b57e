"""Formulas as DEAP's trees, and DEAP's operators on them."""

import random
from collections.abc import Iterable, Iterator
from typing import Any

from deap import gp

from evo_sched.formulas.tree import NAME, NUMBER, OPERATIONS, Formula, applied, named, number, simplified

LARGEST = 30
"""Nodes. A longer formula can hardly be read, and fits its instances' noise."""
_BRED = ("+", "-", "*", "/", "min", "max")
_SHARE_OF_NUMBERS = 0.15
_SHARE_OF_LEAVES = 0.1
_GRAFT_DEPTHS = (0, 2)
_DRAW_DEPTHS = (2, 4)


class Breeder:
    """Draws from the global `random`, as DEAP does."""

    def __init__(self, terms: Iterable[str]) -> None:
        self._set = gp.PrimitiveSet("priority", 0)
        for operation in _BRED:
            self._set.addPrimitive(OPERATIONS[operation], 2, name=operation)
        for term in terms:
            self._set.addTerminal(term, name=term)

    def drawn(self) -> Formula:
        return _formula(self._subtree(*_DRAW_DEPTHS))

    def crossed(self, first: Formula, second: Formula) -> Formula:
        """Koza's (1992) crossover. DEAP's never picks a root, so no child could build on a whole parent."""
        donors = list(second.nodes())
        return replaced(first, _crossing_point(first), donors[_crossing_point(second)])

    def mutated(self, formula: Formula) -> Formula:
        change = random.choice((self._regrown, self._grafted, self._grafted, self._renamed, _rescaled, _pruned))
        return simplified(change(formula))

    def _subtree(self, shallowest: int, deepest: int) -> list[Any]:
        nodes = gp.genHalfAndHalf(self._set, shallowest, deepest)
        return [
            _leaf(number(_drawn_number())) if not n.arity and random.random() < _SHARE_OF_NUMBERS else n for n in nodes
        ]

    def _regrown(self, formula: Formula) -> Formula:
        return _formula(gp.mutUniform(_tree(formula), lambda pset, type_: self._subtree(*_GRAFT_DEPTHS), self._set)[0])

    def _grafted(self, formula: Formula) -> Formula:
        """A part gets a further operand, which leaves most of what it did."""
        place, part = random.choice(list(enumerate(formula.nodes())))
        graft = _formula(self._subtree(0, 1))
        operands = (part, graft) if random.random() < 0.8 else (graft, part)
        return replaced(formula, place, applied(random.choice(_BRED), *operands))

    def _renamed(self, formula: Formula) -> Formula:
        tree = _tree(formula)
        return _formula(gp.mutNodeReplacement(tree, self._set)[0]) if all(n.arity in (0, 2) for n in tree) else formula


def replaced(formula: Formula, place: int, part: Formula) -> Formula:
    """With another part at this place of the prefix order."""
    tree = _tree(formula)
    tree[tree.searchSubtree(place)] = _tree(part)
    return _formula(tree)


def prunings(formula: Formula) -> list[Formula]:
    """Every formula in which one operation has given way to one of its operands."""
    parts = enumerate(formula.nodes())
    return list(dict.fromkeys(replaced(formula, place, operand) for place, part in parts for operand in part.operands))


def _crossing_point(formula: Formula) -> int:
    """A place in the prefix order: mostly that of an operation, the root among them."""
    wants_leaf = random.random() < _SHARE_OF_LEAVES
    places = [place for place, part in enumerate(formula.nodes()) if bool(part.operands) != wants_leaf]
    return random.choice(places or [0])


def _pruned(formula: Formula) -> Formula:
    return random.choice(prunings(formula) or [formula])


def _rescaled(formula: Formula) -> Formula:
    """Another value for a number, or a factor for a part."""
    parts = list(enumerate(formula.nodes()))
    numbers = [(place, part) for place, part in parts if part.kind == NUMBER and part.value]
    place, part = random.choice(numbers if numbers and random.random() < 0.6 else parts)
    factor = 2 ** random.gauss(0, 0.8)
    scaled = number(_short(part.value * factor)) if part.kind == NUMBER else applied("*", number(_short(factor)), part)
    return replaced(formula, place, scaled)


def _drawn_number() -> float:
    return 0.0 if random.random() < 0.2 else _short(10 ** random.uniform(-1, 2))


def _short(value: float) -> float:
    return float(f"{value:.2g}")


def _leaf(formula: Formula) -> Any:
    return gp.Terminal(formula.name or formula.value, formula.kind == NAME, object)


def _tree(formula: Formula) -> Any:
    def node(part: Formula) -> Any:
        return gp.Primitive(part.kind, [object] * len(part.operands), object) if part.operands else _leaf(part)

    return gp.PrimitiveTree(map(node, formula.nodes()))


def _formula(nodes: Iterable[Any]) -> Formula:
    def first_of(rest: Iterator[Any]) -> Formula:
        node = next(rest)
        if node.arity:
            return applied(node.name, *[first_of(rest) for _ in range(node.arity)])
        return named(node.value) if isinstance(node.value, str) else number(node.value)

    whole = simplified(first_of(iter(nodes)))
    # Arithmetic on two numbers gives one of sixteen digits.
    return _rounded(whole)


def _rounded(formula: Formula) -> Formula:
    if formula.kind == NUMBER:
        return number(_short(formula.value))
    return formula._replace(operands=tuple(map(_rounded, formula.operands)))
