"""Cost functions as instances, mixed encodings, and problems without a package."""

import numba
import numpy as np
import pytest

import evo_sched as es
from evo_sched import problems
from evo_sched.encodings import Choices, Mixed, Permutation, RandomKeys, Repetition
from evo_sched.extending import check_decoder, check_encoding
from tests.support import DATA, written

MIXED = Mixed(Permutation(6), RandomKeys(2), Choices([3, 1, 4]), Repetition([2, 2]))
GOAL = np.array([5, 3, 1, 0, 2, 4, 0.25, 0.75, 2, 0, 3, 1, 0, 0, 1])


@numba.njit
def distance(genome):
    total = np.abs(genome - GOAL).sum()
    genome[:] = -1
    return total


def test_mixed_encodings_keep_the_contracts():
    for encoding in (MIXED, Choices([2, 5]), Mixed(Permutation(3), Mixed(Choices([2]), Permutation(2)))):
        check_encoding(encoding)
    assert [part.dtype.kind for part in MIXED.split(MIXED.sample(1, np.random.default_rng(0))[0])] == [*"ifii"]


def test_a_numba_cost_is_annealed_in_every_part_though_it_spoils_its_argument():
    check_decoder(distance, MIXED)
    instance = es.problem(distance, MIXED, name="near")
    result = es.solve(instance, evaluations=30_000)
    assert (result.instance, result.objective, result.value < 1e-3) == ("near", "cost", True)
    assert result.genome == pytest.approx(GOAL, abs=1e-3)
    assert es.solve(instance, method="ga", evaluations=5, initial=GOAL).value == 0
    assert es.check(instance, result)
    assert not es.check(instance, GOAL + 1)


def test_the_compiled_annealing_finds_the_shortest_tour_round_a_circle():
    angles = np.random.default_rng(0).permutation(40) * 2 * np.pi / 40
    points = np.exp(1j * angles)

    @numba.njit
    def tour(order):
        return np.abs(points[order] - points[np.roll(order, 1)]).sum()

    assert es.evolve(tour, Permutation(40), evaluations=100_000).value == pytest.approx(80 * np.sin(np.pi / 40))


def test_a_numba_cost_that_fails_is_reported_with_its_genome():
    @numba.njit
    def touchy(order):
        if order[0] == 0 and order[1] == 1:
            raise ValueError("too good")
        return order[0] * 20 + order[1]

    with pytest.raises(es.InputError, match=r"(?s)too good.*genome was \[ ?0,  ?1,"):
        es.evolve(touchy, Permutation(20), evaluations=10_000)


def test_a_numba_cost_of_two_values_gets_its_whole_front():
    @numba.njit
    def ones_and_zeros(bits):
        return bits.sum(), ((1 - bits) * np.arange(1, 9)).sum()

    result = es.solve(es.problem(ones_and_zeros, Choices([2] * 8)), evaluations=20_000)
    assert [tuple(member.values.values()) for member in result.front] == [(n, sum(range(9 - n))) for n in range(9)]


def test_its_result_is_saved_drawn_and_read_again(tmp_path):
    instance = es.problem(distance, MIXED)
    result = es.solve(instance, evaluations=200)
    for name in ("r.json", "r.csv", "r.png"):
        result.save(tmp_path / name)
    assert es.read_result(tmp_path / "r.json", instance).genome.tolist() == result.to_frame().gene.tolist()
    assert "genome" in result._repr_html_()
    for refused in (lambda: result.save(tmp_path / "r.xlsx"), lambda: instance.save(tmp_path / "i.json")):
        with pytest.raises(es.InputError, match="cost function"):
            refused()


def test_studies_and_tuning_take_cost_functions_and_notice_a_change(tmp_path):
    def instances(factor):
        return [es.problem(lambda x, n=n: factor * x @ np.arange(8) ** n, Permutation(8), name=f"p{n}") for n in (1, 2)]

    design = {"methods": ["ga", "local-search"], "evaluations": 200}
    once, twice = (es.run_study(design | {"instances": instances(n)}, tmp_path, workers=n).runs for n in (1, 2))
    assert twice.value.tolist() == (2 * once.value).tolist()
    assert len(es.read_study(tmp_path).result(twice.run[0]).genome) == 8
    tuning = {"instances": instances(1), "method": "ga", "evaluations": 50, "trials": 2}
    assert es.tune(tuning, tmp_path / "tuned", workers=1).method == "ga"


def test_a_registered_problem_is_read_solved_and_sent_to_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(problems, "_registered", {})
    monkeypatch.syspath_prepend(tmp_path)
    written(tmp_path, (DATA / "one_desk.py").read_text().replace("one-desk", "my-desk"), "my_desk.py")
    es.register(__import__("my_desk").OneDesk)
    instance = es.build(
        "my-desk", jobs=[{"job": name, "time": time} for name, time in zip("abc", (3, 1, 2), strict=True)]
    )
    (tmp_path / "my_desk.py").unlink()
    design = {"instances": [instance], "methods": ["brkga", "memetic"], "evaluations": 100}
    assert es.run_study(design, tmp_path / "runs", workers=2).runs.value.tolist() == [10, 10]
    assert es.decoder(instance, encoding="random-keys").evaluate([0.9, 0.1, 0.5]) == 10
