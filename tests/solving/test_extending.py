import os
import random
import re
import runpy
import subprocess
import sys
import threading

import numpy as np
import pytest
from deap import algorithms, tools
from numba import njit

import evo_sched as es
from evo_sched import problems
from evo_sched.encodings import Permutation, RandomKeys, Repetition
from evo_sched.extending import check_decoder, check_encoding
from tests.support import DATA, ROOT, decoder_for, hard, written


def disorder(order):
    return np.abs(order - np.arange(len(order))).sum()


@pytest.mark.parametrize("method", ["memetic", "ga", "brkga", "local-search"])
@pytest.mark.parametrize("cost", [disorder, njit(disorder)], ids=["python", "numba"])
def test_every_search_takes_a_function(method, cost):
    found = es.evolve(cost, Permutation(7), method=method, generations=300, lower_bound=0, workers=1)
    assert (found.genome.tolist(), found.value, found.stopped_by, found.history[-1].value) == (
        list(range(7)),
        0,
        "bound",
        0,
    )


def test_lambdas_run_in_other_processes_and_give_the_same_result(tmp_path):
    def cost(keys):
        (tmp_path / str(os.getpid())).touch()
        return keys.sum()

    one, two = (
        es.evolve(lambda keys: cost(keys), RandomKeys(9), generations=1, workers=n, params={"effort": 0.005})
        for n in (1, 2)
    )
    assert one.value == two.value
    assert len(list(tmp_path.iterdir())) > 1


def test_a_function_that_cannot_be_sent_stays_with_threads():
    lock = threading.Lock()
    assert es.evolve(lambda order: lock.locked() + disorder(order), Permutation(5), generations=1, workers=2).value == 0


def test_a_function_with_two_objectives():
    found = es.evolve(
        lambda keys: (keys[0], 1 - keys[0] + keys[1]), RandomKeys(2), generations=5, workers=1, params={"effort": 0.002}
    )
    assert len(found.front) > 5
    assert all(sum(values) < 1.1 for _, values in found.front)


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (lambda keys: 1 // int(keys[0] > 0.1), "raised ZeroDivisionError"),
        (njit(lambda keys: 1 // int(keys[0] > 0.1)), "raised ZeroDivisionError"),
        (lambda keys: float("nan") if keys[0] < 0.1 else 1, "returned 'NaN'"),
        (njit(lambda keys: np.nan if keys[0] < 0.1 else 1), "returned 'NaN'"),
        (lambda keys: None, "returned 'None'"),
    ],
)
def test_failures_in_user_code_name_the_genome(cost, message):
    with pytest.raises(es.InputError, match=f"(?s){message}.*The genome was"):
        es.evolve(cost, RandomKeys(3), method="ga", generations=2, workers=1)


def test_infinity_marks_a_genome_as_infeasible():
    for method in ("ga", "memetic"):
        found = es.evolve(
            lambda keys: np.inf if keys[0] < 0.5 else keys[0], RandomKeys(2), method=method, generations=3, workers=1
        )
        assert 0.5 <= found.value < 0.55


@pytest.mark.parametrize("problem", list(problems.BUILT_IN))
def test_the_built_in_decoders_keep_the_contracts(problem):
    decoder = decoder_for(hard(problem))
    assert check_encoding(decoder.encoding) is check_decoder(decoder) is None


def test_the_contract_checks_catch_mistakes():
    class InPlace(RandomKeys):
        def mutations(self):
            return {"halve": lambda genomes, rng: np.multiply(genomes, 0.5, out=genomes)}

    class Mixing(Repetition):
        def crossovers(self):
            return RandomKeys(1).crossovers()

    with pytest.raises(AssertionError, match="halve must not change its input"):
        check_encoding(InPlace(4))
    with pytest.raises(AssertionError, match="uniform must give valid genomes"):
        check_encoding(Mixing([2, 3, 2]))
    with pytest.raises(AssertionError, match="always have the same cost"):
        check_decoder(lambda keys: random.random(), RandomKeys(3))


@pytest.mark.parametrize("problem", list(problems.BUILT_IN))
def test_the_toolbox_works_in_deaps_own_algorithms(problem):
    random.seed(0)
    instance = hard(problem)
    box, best = es.toolbox(instance), tools.HallOfFame(1)
    population, _ = algorithms.eaSimple(box.population(n=8), box, 0.8, 0.5, 2, halloffame=best, verbose=False)
    before = best[0].fitness.values[0]
    algorithms.eaMuPlusLambda(population + box.seeds(), box, 8, 8, 0.6, 0.4, 2, halloffame=best, verbose=False)
    assert best[0].fitness.values[0] < before
    assert es.check(instance, box.schedule(best[0]))


@pytest.mark.parametrize("recipe", sorted((ROOT / "encodings").glob("*.py")), ids=lambda path: path.stem)
@pytest.mark.thorough
def test_recipes_run_and_beat_what_they_compare_with(recipe, capsys):
    runpy.run_path(str(recipe), run_name="__main__")
    figures = re.findall(r"\d[\d.]*", capsys.readouterr().out)
    assert float(figures[0]) < float(figures[-1])


def test_another_package_can_register_a_problem(tmp_path):
    (tmp_path / "queue-1.dist-info").mkdir()
    written(tmp_path / "queue-1.dist-info", "Name: queue\nVersion: 1\n", "METADATA")
    written(tmp_path / "queue-1.dist-info", "[evo_sched.problems]\none-desk = one_desk:OneDesk\n", "entry_points.txt")
    file = written(tmp_path, "job,time\nA,3\nB,1\nC,2\n", "jobs.csv")
    command = [
        sys.executable,
        "-m",
        "evo_sched",
        "solve",
        file,
        "--problem",
        "one-desk",
        "--generations",
        "1",
        "--out",
        tmp_path / "plan.xlsx",
    ]
    printed = subprocess.check_output(
        command, env=os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{DATA}"}, text=True
    )
    assert re.search(r"total-completion +10\n", printed)
