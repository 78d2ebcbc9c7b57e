"""`es.decoder` on every problem and encoding, held against the checker."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

import numba
import numpy as np
import pytest

import evo_sched as es
from evo_sched.extending import check_encoding
from tests.support import hard, without_chance

CASES = [
    ("batch-flow", "random-keys"),
    ("batch-flow", "permutation"),
    ("flow-shop", "random-keys"),
    ("flow-shop", "permutation"),
    ("job-shop", "random-keys"),
    ("job-shop", "two-part"),
    ("plant", "random-keys"),
    ("plant", "two-part"),
    ("parallel-machines", "random-keys"),
    ("parallel-machines", "permutation"),
    ("reentrant", "random-keys"),
]
each_case = pytest.mark.parametrize(("problem", "encoding"), CASES)


@cache
def instance_of(problem):
    return es.generate("job-shop", design="plant", jobs=8) if problem == "plant" else without_chance(hard(problem))


def opened(problem, encoding, objective="makespan"):
    return es.decoder(instance_of(problem), objective, encoding)


@each_case
def test_values_are_the_checkers_and_a_schedule_goes_there_and_back(problem, encoding):
    decoder = opened(problem, encoding)
    genomes = np.vstack([decoder.sample(4, 0), decoder.seeds()[:2]])
    assert len(decoder.genes) == genomes.shape[1]
    for genome, value in zip(genomes, decoder.evaluate(genomes), strict=True):
        schedule = decoder.schedule(genome)
        assert es.check(instance_of(problem), schedule).metrics["makespan"] == pytest.approx(value)
        if (problem, encoding) != ("plant", "two-part"):
            assert decoder.evaluate(decoder.encode(schedule)) <= value + 1e-9


@each_case
def test_improve_gains_and_repeats(problem, encoding):
    decoder = opened(problem, encoding)
    start = decoder.sample(1, 1)[0]
    one, two = (decoder.improve(start, evaluations=3000, seed=5) for _ in range(2))
    assert np.array_equal(one, two)
    assert decoder.evaluate(one) < decoder.evaluate(start) == decoder.evaluate(decoder.improve(start, evaluations=1))


@pytest.mark.parametrize(("problem", "encoding"), [CASES[n] for n in (1, 2, 5, 9, 10)])
def test_compiled_code_gets_the_same_values_from_several_threads(problem, encoding):
    decoder = opened(problem, encoding)
    cost = decoder.cost

    @numba.njit(nogil=True)
    def costs(genomes):
        return [cost(genome) for genome in genomes]

    genomes = decoder.sample(200, 0)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(costs, [genomes] * 3)) == [decoder.evaluate(genomes).tolist()] * 3
    genomes[7, 0] = -1
    with pytest.raises(es.InputError, match="at position 0"):
        costs(genomes)
    with pytest.raises(Exception, match="belongs to the process"):
        pickle.dumps(cost)


def test_several_objectives_give_a_column_each():
    decoder = es.decoder(instance_of("flow-shop"), ["makespan", "mean-completion"])
    genomes = decoder.sample(3, 0)
    values = decoder.evaluate(genomes)
    metrics = es.check(instance_of("flow-shop"), decoder.schedule(genomes[0])).metrics
    assert values[0].tolist() == pytest.approx([metrics["makespan"], metrics["mean-completion"]])
    assert decoder.cost(genomes[1]).tolist() == values[1].tolist()
    assert decoder.evaluate(decoder.improve(genomes[2], weights=[0, 1]))[1] < values[2, 1]


@pytest.mark.parametrize(
    ("encoding", "gene", "value", "message"),
    [
        ("random-keys", 3, 1.0, "Genome 1 has 1.0 at position 3, but a key must be at least 0 and below 1"),
        ("random-keys", 3, np.nan, "nan at position 3"),
        ("two-part", 0, 99, "99.0 at position 0, but an order"),
        ("two-part", 0, 0.5, "0.5 at position 0"),
        ("two-part", -1, 7, "a choice must be"),
    ],
)
def test_a_genome_outside_the_encoding_is_refused(encoding, gene, value, message):
    decoder = opened("job-shop", encoding)
    genomes = decoder.sample(2, 0).astype(float)
    decoder.evaluate(genomes)
    genomes[1, gene] = value
    with pytest.raises(es.InputError, match=message):
        decoder.evaluate(genomes)
    with pytest.raises(es.InputError, match="must have"):
        decoder.schedule(genomes[0, 1:])


def test_an_encoding_that_the_problem_lacks_is_refused():
    with pytest.raises(es.InputError, match="Choose from: two-part, random-keys"):
        opened("job-shop", "permutation")


def test_the_genes_of_the_two_part_encoding_say_which_machine_runs():
    decoder = opened("job-shop", "two-part")
    check_encoding(decoder.encoding)
    genome = decoder.sample(1, 3)[0]
    genes = decoder.genes[decoder.genes.kind == "machine"]
    said = {(gene.job, gene.step): gene.choices[genome[gene.Index]] for gene in genes.itertuples()}
    assert said == {(row["job"], row["step"]): row["machine"] for row in decoder.schedule(genome)}


@pytest.mark.parametrize("name", ["pox", "jox"])
def test_a_crossover_keeps_some_jobs_in_place_and_the_others_in_the_mates_order(name):
    decoder = opened("job-shop", "two-part")
    firsts, seconds = decoder.sample(20, 0).reshape(2, 10, -1)
    children = decoder.encoding.crossovers()[name](firsts, seconds, np.random.default_rng(0))
    count = firsts.shape[1] // 2
    assert ((children == firsts) | (children == seconds))[:, count:].all()
    assert not np.array_equal(children[:, :count], firsts[:, :count])
    for first, second, child in zip(firsts[:, :count], seconds[:, :count], children[:, :count], strict=True):
        moved = [job for job in set(first) if not np.array_equal(first == job, child == job)]
        assert np.array_equal(child[np.isin(child, moved)], second[np.isin(second, moved)])


@pytest.mark.parametrize(
    ("problem", "objective"),
    [
        ("flow-shop", "makespan"),
        ("flow-shop", "total-completion"),
        ("batch-flow", "makespan"),
        ("parallel-machines", "total-tardiness"),
    ],
)
def test_insertions_into_nearly_whole_orders_are_their_values(problem, objective):
    decoder = opened(problem, "permutation", objective)
    *partial, item = decoder.sample(1, 0)[0]
    orders = [np.insert(partial, place, item) for place in range(len(partial) + 1)]
    assert decoder.insertions(partial, item).tolist() == decoder.evaluate(orders).tolist()
    with pytest.raises(es.InputError, match="different items"):
        decoder.insertions([0, 1], 1)


@pytest.mark.parametrize("problem", ["flow-shop", "batch-flow"])
def test_insertions_leave_the_missing_jobs_out(problem):
    whole = opened(problem, "permutation")
    names = whole.genes.job[[2, 5, 9, 11]].tolist()
    tables = instance_of(problem).to_dict()
    kept = {name: [r for r in rows if r["job"] in names] for name, rows in tables.items() if isinstance(rows, list)}
    part = es.decoder(es.build(**tables | kept), "makespan", "permutation")
    *partial, item = (part.genes.job.tolist().index(name) for name in names)
    assert whole.insertions([2, 5, 9], 11).tolist() == part.insertions(partial, item).tolist()


@pytest.mark.parametrize("objective", ["makespan", "total-tardiness"])
@pytest.mark.parametrize("seed", range(3))
def test_an_operation_is_critical_if_and_only_if_more_of_its_time_costs(objective, seed):
    shape = {"jobs": 4, "operations": 3, "machines": 3, "flexibility": 0, "fixtures": 0}
    tables = es.generate("job-shop", seed=seed, min_allowance=1.3, max_allowance=2.2, **shape).to_dict()
    # Off the whole numbers, so that no job ends exactly when it is due.
    tables["jobs"] = [job | {"due": job["due"] + 0.5} for job in tables["jobs"]]
    decoder = es.decoder(es.build(**tables), objective)
    genome = decoder.sample(1, seed)[0]
    costly = []
    for number, row in enumerate(rows := tables["operations"]):
        longer = es.build(
            **tables | {"operations": [*rows[:number], row | {"time": row["time"] + 0.25}, *rows[number + 1 :]]}
        )
        if es.decoder(longer, objective).evaluate(genome) > decoder.evaluate(genome):
            costly.append(number)
    assert sorted(decoder.critical(genome).index) == costly


@each_case
def test_the_critical_operations_lead_to_the_makespan_and_are_not_all(problem, encoding):
    decoder = opened(problem, encoding)
    genome = decoder.sample(1, 0)[0]
    critical = decoder.critical(genome)
    assert critical.end.max() == pytest.approx(decoder.evaluate(genome))
    assert 1 < len(critical) < len(decoder.schedule(genome))
    assert all(first <= second for first, second in pairwise(critical.start))


@pytest.mark.parametrize("encoding", ["random-keys", "permutation"])
def test_under_rework_all_genomes_meet_the_same_scenarios(encoding):
    decoder = es.decoder(hard("parallel-machines"), encoding=encoding)
    genomes = decoder.sample(2, 0)
    assert decoder.evaluate(genomes).tolist() == decoder.evaluate(genomes[::-1])[::-1].tolist()
    assert es.check(hard("parallel-machines"), decoder.schedule(genomes[0]))
    assert decoder.evaluate(decoder.improve(genomes[0])) < decoder.evaluate(genomes[0])
