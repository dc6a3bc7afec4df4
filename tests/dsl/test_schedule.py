"""How a schedule, its pickers and their shifts are read, and what `check` holds a plan to."""

import pytest

from support.specs import load_text, refusal

ONE_EACH = """
define: {batch.duration: 30 min}
rules:
  alone: {use: batch_size, with: {limit: 1}}
  due: {use: due_date}
  soon: {for: order, minimize: order.finish - schedule_start}
"""
WITH_PICKERS = "tables: {lines: lines.csv, pickers: pickers.csv}\n"


def orders(**dues):
    return "order,due\n" + "".join(f"{order},{due}\n" for order, due in dues.items())


def spans(plan):
    return [(batch.orders[0], batch.start, batch.finish) for batch in plan.batches]


def timed(*batches):
    """Each batch is its orders, its picker and its start."""
    return {"batches": [{"orders": list(o), "picker": picker, "start": at} for o, picker, at in batches]}


@pytest.fixture(params=["cls", "cpsat"])
def solve(request):
    def solved(text, **files):
        problem = load_text(text, **files)
        plan = problem.solve(engine=request.param, moves=300_000, workers=1)
        assert not plan.valid or problem.check(plan.to_dict()).objective == plan.objective
        return plan

    return solved


@pytest.mark.parametrize(
    ("schedule", "dues", "times"),
    [
        ("start: 100", (3700, 1900), (100, 1900, 3700)),
        ("step: 1", (3600, 1800), (0, 1800, 3600)),
        ("start: 06:00", ("07:00", "6:30 am"), ("06:00:00", "06:30:00", "07:00:00")),
        ("start: 23:30, end: 06:00", ("00:30", "00:00"), ("23:30:00", "24:00:00", "24:30:00")),
        ("start: 23:30", ("24:30", "24:00"), ("23:30:00", "24:00:00", "24:30:00")),
        (
            "start: 2026-02-28 23:30",
            ("2026-03-01 00:30", "2026-03-01"),
            ("2026-02-28T23:30:00", "2026-03-01T00:00:00", "2026-03-01T00:30:00"),
        ),
        (
            "start: 2026-02-28 23:30, end: 04:00",
            ("00:30", "00:00"),
            ("2026-02-28T23:30:00", "2026-03-01T00:00:00", "2026-03-01T00:30:00"),
        ),
        (
            "start: 2026-03-02 06:00+01:00",
            ("2026-03-02 01:00:00 -0500", "2026-03-02T05:30:00Z"),
            ("2026-03-02T06:00:00+01:00", "2026-03-02T06:30:00+01:00", "2026-03-02T07:00:00+01:00"),
        ),
    ],
)
def test_times_of_each_kind_are_read_and_written(solve, schedule, dues, times):
    plan = solve(f"schedule: {{{schedule}, pickers: 1}}{ONE_EACH}", lines=orders(A=dues[0], B=dues[1]))
    assert spans(plan) == [("B", *times[:2]), ("A", *times[1:])]


def test_a_start_with_no_offset_takes_that_of_the_tables_and_says_so():
    problem = load_text(
        f"schedule: {{start: 2026-03-02 06:00}}{ONE_EACH}", lines=orders(A="2026-03-02 06:30 -0500")
    )
    assert "-05:00" in str(problem.notes[0])
    assert problem.solve().batches[0].finish == "2026-03-02T06:30:00-05:00"


def test_unlimited_pickers_work_at_once_and_have_no_names(solve):
    plan = solve(f"schedule: {{start: 06:00}}{ONE_EACH}", lines=orders(A="07:00", B="07:00", C="07:00"))
    assert {(batch.picker, batch.start) for batch in plan.batches} == {(None, "06:00:00")}


def test_starts_are_on_steps_and_durations_are_exact(solve):
    text = f"schedule: {{start: 06:01, step: 20 min, pickers: 1}}{ONE_EACH}"
    plan = solve(text, lines=orders(A="07:00", B="09:00"))
    assert spans(plan) == [("A", "06:20:00", "06:50:00"), ("B", "07:00:00", "07:30:00")]


def test_a_picker_works_within_a_shift_that_may_cross_midnight(solve):
    plan = solve(
        f"{WITH_PICKERS}schedule: {{start: 22:00, end: 06:00}}{ONE_EACH}",
        lines=orders(A="23:00", B="02:00", C="05:00"),
        pickers="picker,start,end\nevening,,22:45\nnight,01:30,04:00\n",
    )
    assert [(batch.picker, batch.start) for batch in plan.batches] == [
        ("evening", "22:00:00"),
        ("night", "25:30:00"),
        ("night", "26:00:00"),
    ]


def test_a_duration_may_read_the_picker_and_the_policy(solve):
    plan = solve(
        """
        tables:
          lines: lines.csv
          pickers: [{picker: slow, pace: 3, drives: true}, {picker: fast, pace: 2, drives: false}]
          policies: [{policy: cart, each: 10}, {policy: truck, each: 5}]
        schedule: {}
        define: {batch.duration: batch.picker.pace * batch.policy.each * count(batch.orders)}
        rules:
          licence: {for: batch, hard: batch.policy == "truck" implies batch.picker.drives}
          few: {for: picker, hard: count(picker.batches) <= 1}
          end: {use: makespan}
        """,
        lines=orders(**dict.fromkeys("ABCDEFG", 0)),
    )
    shown = {(batch.picker, batch.policy, len(batch.orders), batch.finish) for batch in plan.batches}
    assert shown == {("slow", "truck", 4, 60), ("fast", "cart", 3, 60)}


def test_a_picker_waits_where_that_pays(solve):
    text = """
        schedule: {start: 06:00, pickers: 1}
        define: {batch.duration: 30 min}
        rules:
          alone: {use: batch_size, with: {limit: 1}}
          due: {use: due_date}
          lunch: {use: picker_break, with: {starts: 12:00, ends: 12:30}}
          dock: {use: truck_waiting}
        """
    plan = solve(text, lines=orders(A="12:45", B="11:50", C="15:00"))
    assert [batch.start for batch in plan.batches] == ["11:00:00", "11:30:00", "14:30:00"]
    assert plan.objective == ((45 + 20) * 60,)


def test_work_that_outlasts_the_shift_has_no_plan():
    text = f"schedule: {{start: 06:00, end: 06:45, pickers: 1}}{ONE_EACH}"
    plan = load_text(text, lines=orders(A="09:00", B="09:00")).solve()
    assert plan.status == "infeasible"
    assert {conflict.rule or conflict.reason for conflict in plan.conflict} >= {"alone"}


def test_an_order_that_is_due_too_soon_is_named_without_a_search():
    plan = load_text(f"schedule: {{start: 06:00}}{ONE_EACH}", lines=orders(A="09:00", B="06:29")).solve()
    assert (plan.status, plan.conflict[0].rule, plan.conflict[0].about) == ("infeasible", "due", ("B",))


@pytest.mark.parametrize(
    ("use", "value"),
    [
        ("due_date", 600 + 900),
        ("time_window, with: {opens: 08:10}", 600 + 900 + 600 + 600),
        ("late_orders", 2),
        ("truck_waiting", 1200 + 4800),
        ("makespan", 4500),
        ("makespan, with: {since: 09:00}", 900),
        ("balanced_work", 0),
        ("balanced_work, with: {of: sum(batch.lines.quantity)}", 6 - 3),
        ("picker_break, with: {starts: 08:35, ends: 09:00}", 300 + 1200 + 300),
        ("picker_skills, with: {needs: line.weight > 1, has: batch.picker == '1'}", 2),
    ],
)
def test_a_template(use, value):
    problem = load_text(
        "schedule: {start: 08:00, pickers: 2}\ndefine: {batch.duration: 20 min * count(batch.orders)}\n"
        + f"rules: {{r: {{use: {use}}}}}".replace("'", '"')
    )
    # D ends at 09:15, and A and B at 08:40.
    plan = timed(("AB", "1", "08:00"), ("C", "2", "08:35"), ("D", "2", "08:55"))
    assert problem.check(plan).rules[0].value == value


@pytest.mark.parametrize(
    ("second", "fault"),
    [
        (("1", "06:29"), 'picker "1" starts batch 2 before finishing batch 1'),
        (("2", "05:59"), "batch 2: off by 60 (no batch starts before its picker is free)"),
        (("2", "07:31"), "batch 2: off by 60 (every batch ends within its picker's shift)"),
        (("2", "06:00:30"), "batch 2 starts between two steps of 60"),
        (("3", "06:00"), 'batch 2 has an unknown picker "3"'),
        ((None, "06:00"), "batch 2 has no picker"),
        (("2", None), 'batch 2 has no "start"'),
        (("2", "soon"), 'batch 2 has the start "soon". Give it one such as 14:30'),
    ],
)
def test_check_finds_what_no_picker_could_do(second, fault):
    text = f"schedule: {{start: 06:00, end: 08:00, step: 1 min, pickers: 2}}{ONE_EACH}"
    problem = load_text(text, lines=orders(A="09:00", B="09:00"))
    checked = problem.check(timed(("A", "1", "06:00"), ("B", *second)))
    assert checked.status == "invalid"
    assert [found[: len(fault)] for found in checked.faults] == [fault]


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ("start: soon", 'spec.yaml:3:19: error: "soon" is not known here'),
        ("start: 06:00, end: 900", "`end` is a number, but `start` is a time of day"),
        ("start: 10, end: 5", "does not end after it starts"),
        ("end: 2026-03-02 10:00", "needs a `start`"),
        ("start: 06:00, step: 0", "`step` must be above 0"),
        ("start: 06:00, pickers: 0", "`pickers` must be a whole number from 1"),
        ("start: 06:00, pickers: 1.5", "`pickers` must be a whole number from 1"),
        ("start: 06:00, picker: 2", 'Did you mean "pickers"?'),
        ("pickers: 2", "start"),
    ],
)
def test_a_faulty_schedule_is_refused(schedule, message):
    assert message in refusal(f"schedule: {{{schedule}}}{ONE_EACH}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("schedule: {}\nrules: {r: {use: makespan}}", "a schedule needs `batch.duration`"),
        ("rules: {r: {use: due_date}}", "`schedule`"),
        ("schedule: {}\ndefine: {batch.duration: batch.start / 10}\nrules: {r: {use: makespan}}", "start"),
        ("schedule: {}\ndefine: {batch.duration: 1}\nrules: {r: {use: balanced_work}}", "pickers"),
    ],
)
def test_what_a_rule_lacks_is_named(text, message):
    assert message in refusal(text)


def test_a_shift_that_ends_before_it_starts_is_refused_at_its_row():
    message = refusal(
        f"{WITH_PICKERS}schedule: {{start: 2026-03-02 06:00}}{ONE_EACH}",
        pickers="picker,start,end\nA,,\nB,2026-03-02 14:00,2026-03-02 13:00\n",
    )
    assert "pickers.csv:3" in message
    assert "does not end after it starts" in message
