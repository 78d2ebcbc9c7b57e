"""The Gymnasium environment."""

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import evo_sched as es
from tests.problems.test_chance import SHOPS, first_scenario, starts, with_chance
from tests.problems.tiny_shops import BEYOND_THE_GRID, FEATURES, built, random_tables


def dynamic(seed, **design):
    return es.generate("job-shop", **{"design": "dynamic", "jobs": 20, "warmup": 5, "load": 0.9, "seed": seed} | design)


def episode(env, choose, seed=0):
    observation, info = env.reset(seed=seed)
    rewards = []
    is_over = False
    while not is_over:
        assert observation in env.observation_space and not observation[~info["action_mask"]].any()
        assert (info["action_mask"] == env.action_masks()).all()
        observation, reward, is_over, _, info = env.step(choose(observation[info["action_mask"]]))
        rewards.append(reward)
    return rewards, info["result"]


@pytest.mark.parametrize("source", [dynamic(0), dynamic, built(with_chance(random_tables(0, (3, 3)), 0))])
def test_it_passes_gymnasiums_checker(source):
    check_env(es.env(source), skip_render_check=True)


def test_acting_by_a_formula_gives_that_rules_schedule():
    env = es.env(dynamic, "mean-flow-time")
    time, queue = (env.terms.index(name) for name in ("time", "next_queue"))
    rewards, result = episode(env, lambda rows: (2 * rows[:, time] + rows[:, queue]).argmin(), seed=7)
    by_rule = es.solve(dynamic(7), method="rule", objective="mean-flow-time", params={"priority": "2*time+next_queue"})
    assert (starts(result.schedule), result.value) == (starts(by_rule.schedule), by_rule.value)
    assert max(rewards) <= 1e-6 and np.count_nonzero(rewards) > len(rewards) / 4


def test_an_episode_meets_the_luck_of_simulate():
    tables = dynamic(0).to_dict()
    tables["settings"]["time_cv"] = 0.5
    env = es.env(shop := es.build(**tables))
    _, result = episode(env, lambda rows: rows[:, env.terms.index("time")].argmin(), seed=3)
    assert result.schedule == first_scenario(shop, es.solve(shop, method="spt"), seed=3)["schedule"]


@pytest.mark.parametrize("has_chance", [False, True])
def test_rewards_add_up_to_minus_the_verified_value_in_random_shops(has_chance):
    rng = np.random.default_rng(0)
    checked = 0
    for seed in range(SHOPS // 2):
        tables = random_tables(seed, (3, 2, 3), FEATURES + BEYOND_THE_GRID, share=0.3)
        try:
            shop = built(with_chance(tables, seed) if has_chance else tables)
        except es.InputError:
            continue
        objective = ("makespan", "weighted-tardiness+setup-time", "max-lateness", "weighted-earliness")[seed % 4]
        rewards, result = episode(es.env(shop, objective), lambda rows: rng.integers(len(rows)))
        if result:
            assert es.check(shop, result) and sum(rewards) == pytest.approx(-result.value), seed
            checked += 1
    assert checked > SHOPS / 4


def test_of_too_many_candidates_the_longest_waiting_are_shown():
    jobs = [{"job": f"J{number}", "machine": "M", "time": 1000, "release": 300 - number} for number in range(300)]
    env = es.env(es.build("job-shop", operations=jobs))
    env.reset()
    observation, *_ = env.step(0)
    assert observation[:, env.terms.index("ready")].tolist() == list(range(2, 258))
    assert env.step(255)[0][-1, env.terms.index("ready")] == 258


def test_misuse_is_named():
    env = es.env(dynamic(0))
    with pytest.raises(es.InputError, match="Call reset first"):
        env.step(0)
    env.reset()
    assert env.step(env.action_space.n - 1)[4]["invalid_action"]
    with pytest.raises(es.InputError, match="must be a row"):
        env.step(-1)
    with pytest.raises(es.InputError, match="env is for job-shop"):
        es.env(es.generate("flow-shop"))
