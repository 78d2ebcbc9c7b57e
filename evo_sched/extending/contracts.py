"""Checks for users' tests. Each raises AssertionError with the promise that was broken."""

from collections.abc import Callable

import numpy as np

from evo_sched.errors import InputError
from evo_sched.model.decoder import Decoder, Encoding, Genomes
from evo_sched.model.effort import Effort
from evo_sched.problems.function.decoder import Cost, FunctionDecoder, values_of
from evo_sched.runtime.primitives import stream

_SAMPLES = 24


def check_encoding(encoding: Encoding) -> None:
    """Test an encoding's sampling, keys, lists, distances and every operator.

    Args:
        encoding: The encoding.

    Raises:
        AssertionError: With the promise that was broken.

    Example:
        >>> from evo_sched.encodings import Permutation
        >>> from evo_sched.extending import check_encoding
        >>> check_encoding(Permutation(5))
    """
    genomes = _repeatable("sample", lambda rng: encoding.sample(2 * _SAMPLES, rng))
    _require(genomes.shape == (2 * _SAMPLES, encoding.length), "sample must give one row of `length` genes per genome")
    _valid("sample", encoding, genomes)
    _require(np.array_equal(encoding.from_keys(encoding.to_keys(genomes)), genomes), "from_keys must undo to_keys")
    distances = encoding.distance(genomes[0], genomes)
    _require(
        distances[0] == 0 and bool(((distances >= 0) & (distances <= 1)).all()),
        "distance must run from 0, for equal genomes, to 1",
    )
    _require(bool(encoding.crossovers() and encoding.mutations()), "there must be a crossover and a mutation")
    first, second = parents = genomes.copy().reshape(2, _SAMPLES, -1)
    operators: dict[str, Callable[[np.random.Generator], Genomes]] = {}
    for name, cross in encoding.crossovers().items():
        operators[f"the crossover {name}"] = lambda rng, cross=cross: cross(first, second, rng)  # type: ignore[misc]
    for name, mutate in encoding.mutations().items():
        operators[f"the mutation {name}"] = lambda rng, mutate=mutate: mutate(first, rng)  # type: ignore[misc]
    for name, operate in operators.items():
        children = operate(np.random.default_rng(0))
        _require(np.array_equal(parents.reshape(genomes.shape), genomes), f"{name} must not change its input")
        _require(
            children.shape == first.shape and children.dtype == first.dtype, f"{name} must give one genome per row"
        )
        _valid(name, encoding, _repeatable(name, operate))


def check_decoder(decoder: Decoder | Cost, encoding: Encoding | None = None) -> None:
    """Test a decoder's costs, seeds, local search and recombination.

    Args:
        decoder: A `Decoder`, or a cost function.
        encoding: The encoding of a cost function.

    Raises:
        AssertionError: With the promise that was broken.
        TypeError: For a function without its encoding.

    Example:
        >>> import random
        >>> from evo_sched.encodings import Permutation
        >>> from evo_sched.extending import check_decoder
        >>> check_decoder(lambda order: random.random(), Permutation(5))
        Traceback (most recent call last):
        AssertionError: Broken contract: a genome must always have the same cost.
    """
    rng = np.random.default_rng(0)
    try:
        if not isinstance(decoder, Decoder):
            if encoding is None:
                raise TypeError("A function needs its encoding.")
            decoder = FunctionDecoder(decoder, encoding, values_of(decoder, encoding.sample(1, rng)[0]).shape)
        genomes = np.array([*decoder.encoding.sample(_SAMPLES, rng), *decoder.seeds()])
        _valid("seeds", decoder.encoding, genomes)
        before = genomes.copy()
        costs = decoder.evaluate(genomes)
        again = np.concatenate([decoder.evaluate(genome[None]) for genome in genomes[::-1]])[::-1]
    except InputError as error:
        raise AssertionError(str(error)) from error
    _require(
        len(costs) == len(genomes) and not np.isnan(costs).any(), "evaluate must give one cost per row, and no NaN"
    )
    _require(np.array_equal(costs, again), "a genome must always have the same cost")
    for genome, mate, cost in zip(genomes[:4], genomes[4:], costs, strict=False):
        found = [
            decoder.improve(genome, Effort(1e6, 0.0, 1.0, -np.inf, stream(1), np.zeros(1, np.uint8))) for _ in range(2)
        ]
        if found[0] and found[1] and costs.ndim == 1:
            _valid("improve", decoder.encoding, found[0].genome[None])
            _require(
                np.array_equal(found[0].genome, found[1].genome), "improve must draw only from the effort's generator"
            )
            _require(decoder.cost(found[0].genome) <= cost, "improve must never return a worse genome")
        if (child := decoder.recombine(genome, mate, rng)) is not None:
            _valid("recombine", decoder.encoding, child[None])
    if decoder.keeps_to_evaluations:
        few = decoder.improve(genomes[0], Effort(1e7, 0.0, 1.0, -np.inf, stream(1), np.zeros(1, np.uint8), 7.0))
        _require(few is None or few.evaluations <= 7, "improve must keep to the effort's evaluations")
    _require(np.array_equal(genomes, before), "a decoder must not change the genomes that it is given")


def _require(holds: bool, promise: str) -> None:
    if not holds:
        raise AssertionError(f"Broken contract: {promise}.")


def _repeatable(name: str, draw: Callable[[np.random.Generator], Genomes]) -> Genomes:
    one, two = (draw(np.random.default_rng(0)) for _ in range(2))
    _require(np.array_equal(one, two), f"{name} must draw only from the generator that it is given")
    return one


def _valid(name: str, encoding: Encoding, genomes: Genomes) -> None:
    try:
        is_valid = all(np.array_equal(encoding.from_list(encoding.to_list(genome)), genome) for genome in genomes)
    except ValueError as error:
        raise AssertionError(f"Broken contract: {name} must give valid genomes, but {error}.") from error
    _require(is_valid, f"{name} must give valid genomes")
