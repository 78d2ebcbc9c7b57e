"""How many steps a local search gets per call, when each call has a cost of its own."""

from evo_sched.search.descents import Pace


def test_a_fixed_overhead_does_not_shrink_the_pace():
    true_pace, overhead = 1e8, 0.3
    pace = Pace(true_pace / 4, overhead)
    for _ in range(20):
        steps = pace.steps_in(0.2)
        pace = pace.after(steps, overhead + steps / true_pace)
    assert 0.9 < pace.steps_per_second / true_pace < 1.1
