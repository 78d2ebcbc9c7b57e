"""What the columns of the whole shop mean, what the checker says, and what is refused."""

import json

import pytest

import evo_sched as es
from tests.support import DATA, QUICK, edited, violations, written

DATED = {"start": "2027-01-04 06:00", "time_unit": "hour"}
DAYS = {"weekday": "Mon-Fri", "start": "6:00", "end": "14:00"}
BAKE = [{"job": job, "machine": "Oven", "time": time, "family": "x"} for job, time in (("A", 3), ("B", 5))]
OVEN = [{"machine": "Oven", "capacity": 2}]


def step(job, machine, time=None, **more):
    return {"job": job, "machine": machine, "time": time, **more}


def row(job, machine, start, end, **more):
    return {"job": job, "step": 1, "machine": machine, "start": start, "end": end, **more}


def solved(**tables):
    return es.solve(es.build("job-shop", **tables), objective="makespan", **QUICK)


@pytest.mark.parametrize(
    ("tables", "makespan"),
    [
        ({"operations": [step("A", "M", 5, unit_time=2, quantity=10)]}, 25),
        ({"operations": [step("A", "M", 5, quantity=10)]}, 5),
        ({"operations": [step(j, "Drill", 4) for j in "ABC"], "machines": [{"machine": "Drill", "count": 3}]}, 4),
        ({"operations": [step(j, "G", 4) for j in "AB"], "machines": [{"machine": m, "group": "G"} for m in "MN"]}, 4),
        ({"operations": [step(j, "M", 1, setup_time=5, family="x") for j in "AB"]}, 7),
        ({"operations": [step(j, "M", 1, setup_time=5) for j in "AB"]}, 12),
        (
            {
                "operations": [step("A", "M", 1, setup_time=5, family="x")],
                "machines": [{"machine": "M", "family": "x"}],
            },
            1,
        ),
        ({"operations": [step(j, j, 4, setup_time=1, operator="W") for j in "AB"]}, 10),
        ({"operations": [step("A", "M", 3, delay=10), step("A", "N", 2)]}, 15),
        ({"operations": [step("A", "M", 3, delay=1), step("B", "N", 2, needs="A")]}, 6),
        ({"operations": BAKE, "machines": OVEN}, 5),
        ({"operations": [BAKE[0] | {"max_time": 4}, BAKE[1]], "machines": OVEN}, 8),
        ({"operations": [BAKE[0] | {"quantity": 2}, BAKE[1]], "machines": OVEN}, 8),
        (
            {
                "operations": [
                    step("A", "M", 9, status="Done"),
                    step("A", "M", 2),
                    step("B", "M", 7, status="cancelled"),
                ]
            },
            2,
        ),
    ],
)
def test_what_a_column_means(tables, makespan):
    assert solved(**tables).value == makespan


def test_a_row_of_the_setups_wins_also_within_a_family():
    operations = [step(job, "M", 1, setup_time=9, family=family) for job, family in zip("ABC", "xxy", strict=True)]
    setups = [{"from": "x", "to": "x", "time": 2, "cost": 7}, {"from": "*", "to": "y", "time": 3}]
    result = solved(operations=operations, setups=setups, machines=[{"machine": "M", "family": "x"}])
    assert (result.value, result.metrics["setup-cost"], result.metrics["busy-time"]) == (10, 14, 3)


def test_a_product_gives_its_route_to_every_job():
    routes = [{"product": "P", "machine": "M", "unit_time": 2}, {"product": "P", "machine": "N", "time": 1}]
    jobs = [{"job": "A", "product": "P", "quantity": 3}, {"job": "B", "product": "P"}, {"job": "C", "status": "done"}]
    result = solved(routes=routes, jobs=jobs)
    assert (result.value, result.notes) == (9, ["Jobs that are done are left out: 1 (C)."])


def test_work_pauses_unless_the_machine_and_the_operator_both_work():
    """They meet from 10 to 14. Six hours with the setup take Monday's four, and two on Wednesday after the holiday."""
    result = solved(
        operations=[step("A", "M", 5, setup_time=1, operator="W")],
        operators=[{"operator": "W", "calendar": "late"}],
        shifts=[DAYS, DAYS | {"start": "10:00", "end": "18:00", "calendar": "late"}],
        holidays=[{"date": "2027-01-05"}],
        settings=DATED,
    )
    (only,) = result.schedule
    assert (only["start_at"], only["end_at"], result.value) == ("2027-01-04 11:00:00", "2027-01-06 12:00:00", 54)


@pytest.mark.parametrize(
    ("more", "end"),
    [
        ({}, 10),
        ({"settings": DATED | {"clock": "elapsed"}}, 26),
        ({"machines": [{"machine": "M", "calendar": "always"}], "holidays": [{"date": "2027-01-04"}]}, 10),
        ({"holidays": [{"date": "2027-01-05", "until": "2027-01-07", "machine": "M"}]}, 98),
    ],
)
def test_the_clock(more, end):
    assert solved(**{"operations": [step("A", "M", 10)], "shifts": [DAYS], "settings": DATED} | more).value == end


@pytest.mark.parametrize(("resume", "end"), [(False, 9), (True, 7)])
@pytest.mark.parametrize("owner", [{"machine": "M"}, {"operator": "W"}])
def test_work_avoids_downtime_or_pauses_over_it(resume, end, owner):
    stop = owner | {"start": 2, "end": 4}
    assert (
        solved(operations=[step("A", "M", 5, operator="W")], downtime=[stop], settings={"resume": resume}).value == end
    )


def test_a_due_date_falls_at_the_due_time():
    operations = [step("A", "M", 1, due="2027-01-04"), step("B", "M", 1, due="2027-01-04 00:00")]
    instance = es.build(operations=operations, settings=DATED | {"due_time": "24:00"})
    assert [row["due"] for row in instance.to_dict()["operations"]] == [18, -6]


def test_what_does_not_fit_the_horizon_is_named(command, tmp_path):
    operations = [step("short", "M", 1), step("long", "N", 9)]
    stored = {"problem": "job-shop", "operations": operations, "settings": {"horizon": 5}}
    done = command("solve", written(tmp_path, json.dumps(stored), "shop.json"), "--generations", 0)
    assert done.returncode == 1
    assert "do not fit: long." in done.stderr


def test_the_horizon_outranks_the_objective():
    """The cheap order, A before B, ends at 12. Only the dear one fits, and no rule that finds the other is compared."""
    operations = [step("A", "M", 1, due=1, weight=10**6), step("B", "M", 1), step("B", "N", 10)]
    instance = es.build(operations=operations, settings={"horizon": 11})
    results = es.compare(instance, objective="1000000000*weighted-tardiness", **QUICK)
    assert {result.value for result in results} == {10**15}
    assert "edd" not in [result.method for result in results]
    with pytest.raises(es.NoScheduleError):
        es.solve(instance, method="edd")


@pytest.mark.parametrize(
    ("tables", "schedule", "words"),
    [
        (
            {"operations": [step(j, j, 2, operator="W", setup_time=1) for j in "AB"]},
            [row("A", "A", 1, 3, operator="W"), row("B", "B", 3, 5, operator="W")],
            "Operator W is in two places at 2",
        ),
        (
            {"operations": [step("A", "M", 2, operator="V|W")]},
            [row("A", "M", 0, 2)],
            "no operator, but on M it needs V or W",
        ),
        (
            {"operations": BAKE, "machines": [{"machine": "Oven", "capacity": 1.5}]},
            [row(job, "Oven", 0, 5, batch=1) for job in "AB"],
            "Batch 1 on Oven is too full",
        ),
        (
            {"operations": [BAKE[0] | {"family": "y"}, BAKE[1]], "machines": OVEN},
            [row(job, "Oven", 0, 5, batch=1) for job in "AB"],
            "mixes families",
        ),
        (
            {"operations": [BAKE[0] | {"max_time": 4}, BAKE[1]], "machines": OVEN},
            [row(job, "Oven", 0, 5, batch=1) for job in "AB"],
            "longer than the max_time 4 of job A",
        ),
        (
            {"operations": BAKE, "machines": OVEN},
            [row("A", "Oven", 0, 3, batch=1), row("B", "Oven", 0, 5, batch=1)],
            "together",
        ),
        (
            {"operations": BAKE, "machines": OVEN},
            [row("A", "Oven", 0, 3, batch=1), row("B", "Oven", 0, 5, batch=2)],
            "overlaps",
        ),
        (
            {"operations": [step("A", "M", 3, delay=1), step("B", "N", 2, needs="A")]},
            [row("A", "M", 0, 3), row("B", "N", 3, 5)],
            "Job A is late for its assembly",
        ),
        (
            {"operations": [step("A", "M", 3, delay=1), step("A", "N", 2)]},
            [row("A", "M", 0, 3), row("A", "N", 3, 5, step=2)],
            "before the delay after step 1 is over at 4",
        ),
        (
            {"operations": [step("A", "M", 2)], "shifts": [DAYS | {"machine": "M"}], "settings": DATED},
            [row("A", "M", 9, 11)],
            "starts at Mon 2027-01-04 15:00, outside the calendar of M",
        ),
        (
            {
                "operations": [step("A", "M", 1, setup_time=3)],
                "shifts": [DAYS | {"machine": "M"}],
                "settings": DATED | {"start": "2027-01-04 13:00"},
            },
            [row("A", "M", 18, 19)],
            "before its setup of 3 on M can be done within its calendar",
        ),
        (
            {"operations": [step("A", "M", 2, operator="W")], "downtime": [{"operator": "W", "start": 1, "end": 3}]},
            [row("A", "M", 0, 2, operator="W")],
            "overlaps the downtime of W",
        ),
        (
            {"operations": [step("A", "M", 2)], "settings": {"horizon": 3}},
            [row("A", "M", 2, 4)],
            "past the horizon of 3",
        ),
    ],
)
def test_each_way_to_be_wrong_has_its_message(tables, schedule, words):
    instance = es.build("job-shop", **tables)
    assert words in violations(instance, schedule)
    assert es.check(instance, es.solve(instance, **QUICK))


def test_a_plan_from_elsewhere_passes_and_fails_once_it_is_touched():
    instance, plan = es.read(DATA / "plant-1.json"), json.loads((DATA / "plant-1.plan.json").read_text())
    assert es.check(instance, plan).metrics["weighted-tardiness"] == 132604
    assert "two places" in violations(instance, edited(plan["schedule"], "J1", 30, operator="W1"))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"operations": [step("A", "M", 1, needs="B"), step("B", "M", 1, needs="C"), step("C", "M", 1, needs="A")]},
            r"row 1 \(job A\), column needs: .* A needs B needs C needs A",
        ),
        ({"operations": [step("Frame", "M", 1), step("B", "M", 1, needs="Frme")]}, "row 2 .* Did you mean 'Frame'"),
        (
            {"routes": [{"product": "Bush", "machine": "M", "time": 1}], "jobs": [{"job": "A", "product": "Shaft"}]},
            "table jobs, row 1 .* 'Shaft' has no route",
        ),
        (
            {"operations": [step("A", "M", 1)], "machines": [{"machine": "M", "calendar": "night"}]},
            "table machines, row 1, column calendar: there is no calendar 'night'",
        ),
        ({"operations": [step("A", "Oven", 1, size=3)], "machines": OVEN}, "row 1 .* no machine takes the size 3"),
        ({"operations": [step("A", "Oven", 5, max_time=4)], "machines": OVEN}, "row 1 .* above the max_time 4"),
        ({"operations": [step("A", "M", unit_time=1, quantity=-2)]}, "row 1 .* column quantity: -2 is negative"),
        ({"operations": [step("A", "M", unit_time=1), step("B", "M")]}, "row 2 .* column unit_time: is empty"),
        (
            {
                "operations": [step("A", "M", 1, operator="W")],
                "shifts": [DAYS, {"operator": "W", "weekday": "Sat", "start": "6:00", "end": "9:00"}],
                "settings": DATED,
            },
            "row 1 .* can never be worked on: M and W have no shift in common",
        ),
        (
            {
                "operations": [step("A", "M", 1)],
                "shifts": [DAYS | {"machine": "M"}],
                "settings": DATED | {"clock": "working"},
            },
            "cannot be working",
        ),
        ({"operations": [step("A", "M", 1)], "settings": {"clock": "wall"}}, "Unknown clock 'wall'"),
        ({"operations": [step("A", "M", 1)], "machines": [{"machine": "M", "count": 0}]}, "the count of M is 0"),
        ({"operations": [step("A", "M", 1, status="done")]}, "no job that is left"),
    ],
)
def test_bad_input_is_named(tables, words):
    with pytest.raises(es.InputError, match=words):
        es.build("job-shop", **tables)


def test_format_1_carries_the_new_columns_and_says_how_to_make_them_count(tmp_path):
    stored = {
        "format": 1,
        "problem": "job-shop",
        "operations": [step(j, j, 2, operator="W", delay="long") for j in "AB"],
    }
    path = written(tmp_path, json.dumps(stored), "old.json")
    old = es.read(path)
    assert (es.solve(old).value, old.to_dict()) == (2, stored | {"settings": {}})
    assert "--set format=2" in old.notes[0]
    path.write_text(path.read_text().replace("long", "0"))
    assert es.solve(es.read(path, settings={"format": 2})).value == 4


def test_an_instance_is_saved_in_the_oldest_format_that_holds_it():
    formats = [
        es.build("job-shop", **tables).to_dict()["format"]
        for tables in (
            {"operations": [step("A", "M", 1, size="XL", quantity="a few")]},
            {"operations": [step("A", "M", 1, operator="W")]},
            {"operations": [step("A", "M", 1)], "setups": [{"from": "*", "to": "x", "time": 1}]},
            {"operations": [step("A", "M", 1)], "settings": {"resume": True}},
        )
    ]
    assert formats == [1, 2, 2, 2]


def test_busy_time_can_be_asked_of_a_shop_of_format_1():
    operations = [step("A", machine, time, step=1) for machine, time in (("M", 5), ("N", 3))]
    result = es.solve(es.build(operations=operations, settings={"format": 1}), objective="busy-time")
    assert (result.value, result.optimal, "setup-cost" in result.metrics) == (3, True, False)


def test_the_template_offers_every_column_and_holds_the_plant(command, tmp_path):
    import openpyxl

    for design in ("paper", "plant"):
        assert (
            command("generate", "job-shop", "--set", f"design={design}", "--out", tmp_path / "t.xlsx").returncode == 0
        )
        book, instance = openpyxl.load_workbook(tmp_path / "t.xlsx"), es.read(tmp_path / "t.xlsx")
        assert (instance.to_dict(), instance.notes) == (es.generate("job-shop", design=design).to_dict(), [])
        assert {("format", 3), ("clock", "elapsed"), ("due_time", "24:00")} <= set(book["settings"].values)
        helped = {line[:2] for line in book["help"].values}
        assert all((name, column) in helped for name in book.sheetnames[:-2] for column in next(book[name].values))


ASSEMBLY = "4 4 2\n0 1\n0 2\n1 3\n2 3\n1 0 2\n2 0 3 1 4\n1 0 3\n1 1 1\n"
WORKERS = "2 2 2\n1 1 1 2 1 3 2 9\n1 2 1 1 1 4 2 1 1 2\n"
OVENS = """l=30; a=1; m=1; s=2; n=3; setup_costs=[|5,|0|]; setup_times=[|1,|0|]; min_cap=[0]; max_cap=[4];
initState=[1]; m_a_s=[|0,3|]; m_a_e=[|3,20|]; eligible_machine=[{1},{1},{1}]; earliest_start=[0,0,0];
latest_end=[7,20,20]; min_time=[3,4,2]; max_time=[3,9,9]; size=[1,2,2]; attribute=[1,1,1];
mult_factor_total_runtime=2; mult_factor_finished_toolate=4250400; mult_factor_total_setuptimes=0;
mult_factor_total_setupcosts=1;
"""


@pytest.mark.parametrize(("text", "value"), [(ASSEMBLY, 7), (WORKERS, 5), (OVENS, 24)])
def test_public_layouts(tmp_path, text, value):
    """The first oven job cannot bridge the two open intervals, so it runs from 4 to 7, and the others together."""
    result = es.solve(es.read(written(tmp_path, text)), **QUICK)
    assert (result.value, result.notes) == (value, [])
    assert text != OVENS or result.schedule[0]["start"] == 4
    with pytest.raises(es.InputError, match="cut off"):
        es.read(written(tmp_path, text[:-3]))
