"""Everything that `--out` gets besides plan.json."""

import hashlib
from collections.abc import Iterator

from pickrule.outputs.lists import Lists
from pickrule.outputs.report import report, tiles
from pickrule.outputs.tables import Table, as_csv, table_of, tables_of
from pickrule.outputs.workbook import as_workbook
from pickrule.plans.gauges import Gauges
from pickrule.plans.result import Result
from pickrule.plans.wording import meaning


def files_for(result: Result) -> Iterator[tuple[str, bytes]]:
    """Without a valid plan there is only the report, so that nobody picks by one."""
    plan, gauges = result.plan, Gauges(result) if result.decisions else None
    decided = [
        (own.id, own.orders, own.policy, own.picker, own.start, len(own.picks)) for own in plan.batches
    ]
    stamp = hashlib.sha256(repr(decided).encode(errors="replace")).hexdigest()[
        :6
    ]  # tells paper of two plans apart
    title = result.model.name + f" \u00b7 plan {stamp}" * bool(decided)
    yield "report.html", report(result, gauges, title)
    if gauges is None or not plan.valid:
        return
    lists, tables = Lists(result, gauges, title), list(tables_of(plan, gauges))
    yield from (("pick-lists.html", lists.pick_lists()), ("pack-lists.html", lists.pack_lists()))
    verdict = [
        ("Plan", title, ""),
        ("Status", plan.status, meaning(plan)),
        *(own[:3] for own in tiles(plan, gauges)),
    ]
    rules = ((own.name, own.kind, own.priority, own.value, own.cost) for own in plan.rules)
    sheets = (
        Table("summary", ("what", "figure", "note"), verdict),
        table_of("rules", "rule kind priority value cost", rules),
    )
    yield "plan.xlsx", as_workbook([*sheets, *tables])
    yield from ((f"{table.name}.csv", as_csv(table)) for table in tables)
