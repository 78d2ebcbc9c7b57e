from datetime import date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

import evo_sched as es
from evo_sched import problems
from evo_sched.calendars.working_time import Calendar
from tests.support import EXAMPLES, QUICK

FRIDAY = datetime(2027, 1, 8, 14)
HOUR = st.integers(0, 23)


@given(
    st.lists(st.tuples(st.integers(0, 6), HOUR, HOUR), min_size=1, max_size=5),
    st.sets(st.integers(8, 20)),
    st.integers(0, 30),
)
def test_against_counting_hour_by_hour(shifts, holidays, time):
    calendar = Calendar(
        FRIDAY, 3600, [(d, 3600 * a, 3600 * b) for d, a, b in shifts], [date(2027, 1, d) for d in holidays]
    )
    worked = {(24 * day + begin + n) % 168 for day, begin, end in shifts for n in range((end - begin - 1) % 24 + 1)}
    hours = (FRIDAY + timedelta(hours=n) for n in range(6000))
    moment = [
        h for h in hours if 24 * h.weekday() + h.hour in worked and not (h < datetime(2027, 2, 1) and h.day in holidays)
    ][time]
    assert calendar.clock_time(time) == moment
    assert calendar.clock_time(time + 1, is_end=True) == moment + timedelta(hours=1)
    assert calendar.working_time(moment) == time


def test_work_pauses_over_a_weekend_and_a_holiday():
    instance = es.build(
        operations=[{"job": "A", "machine": "M", "time": "3:00", "due": "2027-01-10 12:00"}],
        shifts=[{"weekday": "Mon-Fri", "start": "8:00", "end": "16:00"}],
        holidays=[{"date": "2027-01-11"}],
        settings={"start": FRIDAY, "time_unit": "h"},
    )
    result = es.solve(instance)
    assert (result.value, result.schedule[0]["end_at"]) == (1, "2027-01-12 09:00:00")


@pytest.mark.parametrize("problem", list(problems.BUILT_IN))
def test_every_problem_takes_a_calendar(problem, tmp_path):
    stored = es.read(EXAMPLES / f"{problem}.json", settings={"start": FRIDAY, "time_unit": "minute"}).to_dict()
    del stored["format"]
    instance = es.build(**stored, shifts=[{"weekday": "Mon-Fri", "start": "14:00", "end": "14:20"}])
    result = es.solve(instance, **QUICK)
    assert all("14:00" <= row["start_at"][11:] < "14:20" for row in result.schedule)
    result.save(tmp_path / "plan.xlsx")
    assert es.check(instance, tmp_path / "plan.xlsx") == es.check(instance, result)
