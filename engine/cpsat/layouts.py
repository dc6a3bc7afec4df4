"""Ways to put a plan into variables: orders assigned to slots, or a choice among listed batches."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from pickrule.dsl.model.decisions import Decisions
from pickrule.dsl.model.schedule import Schedule
from pickrule.engine.analysis.program import Program
from pickrule.engine.cpsat.builder import Builder
from pickrule.engine.cpsat.linear import Value, minus, plus, weighted, within
from pickrule.engine.scorer import Draft, decisions_from

Options = dict[int, Value]  # for each possible value, the condition under which it is the one
Column = tuple[tuple[int, ...], int]  # orders, and a policy


@dataclass(frozen=True, eq=False)
class Slot:
    """A batch that the plan may have. While it is not used it has no order, and the first policy."""

    used: Value
    members: Options
    policy: Options
    rank: int
    columns: Sequence[tuple[Column, Value]] = ()  # the listed batches that it can be, each with its condition


EMPTY = Slot(0, {}, {0: 1}, 0)


@dataclass
class Layout:
    """`listed`: a slot's orders and policy are given, and count only if it is used."""

    slots: list[Slot]
    listed: bool
    homes: list[Options] = field(default_factory=list)  # for each order, its slot
    taken: list[Value] = field(default_factory=list)  # with stock, for each part of a line
    packings: list[Options] = field(default_factory=list)  # for each order, if there is a choice
    pickers: dict[Slot, Options] = field(default_factory=dict)  # with a schedule
    starts: dict[Slot, Value] = field(default_factory=dict)  # in steps

    def picker_of(self, slot: Slot) -> Options:
        return self.pickers.get(slot, {0: 1})

    def batches(self, value_of: Callable[[Value], int], schedule: Schedule | None) -> dict[Slot, Draft]:
        """Of the slots that are used."""

        def holding(options: Options) -> list[int]:
            return [option for option, condition in options.items() if value_of(condition)]

        def draft(slot: Slot) -> Draft:
            start = schedule.time_at(value_of(self.starts[slot])) if schedule else 0
            return Draft(
                holding(slot.members), holding(slot.policy)[0], holding(self.picker_of(slot))[0], start
            )

        return {slot: draft(slot) for slot in self.slots if value_of(slot.used)}

    def decisions(self, value_of: Callable[[Value], int], schedule: Schedule | None) -> Decisions:
        packings = [n for options in self.packings for n, chosen in options.items() if value_of(chosen)]
        return decisions_from(
            self.batches(value_of, schedule).values(), list(map(value_of, self.taken)), packings
        )


def assignment(build: Builder, program: Program, count: int, check_time: Callable[[], None]) -> Layout:
    """Slots are in the order of their first orders, so that each plan has one assignment and no more."""
    slots: list[Slot] = []
    begun: Options = {}  # for each order: does the slot before hold this one or an earlier one?
    for rank in range(count):
        check_time()
        members: Options = {n: build.new(0, 1, f"order_{n}_in_{rank}") for n in range(rank, program.orders)}
        if count == program.orders:  # the slot of an order is for batches that start with it
            used = members[rank]
            build.model.add_bool_and([~build.literal(x) for x in members.values()]).only_enforce_if(
                ~build.literal(used)
            )
        else:
            used, earlier, begun = 0, begun, {}
            for order, here in members.items():
                used = begun[order] = build.any([used, here])
                if rank:
                    build.model.add_implication(build.literal(here), build.literal(earlier[order - 1]))
        policy = build.one_among(program.policies, f"policy_{{}}_for_{rank}", used)
        slots.append(Slot(used, members, policy, rank))
    layout = _covering(build, program, Layout(slots, listed=False))
    layout.taken = _taken(build, program, layout)
    return layout


def _taken(build: Builder, program: Program, layout: Layout) -> list[Value]:
    """A planned line is taken in full, one that waits not at all, and no place is overdrawn."""
    stock, order_of = program.model.data.stock, program.model.data.links["order"].values
    if stock is None:
        return []
    taken, drawn = list[Value](), dict[int, list[Value]]()
    for parts, needed in zip(stock.parts, stock.needed, strict=True):
        for part in parts:
            taken.append(build.new(0, needed, f"taken_of_part_{part}"))
            drawn.setdefault(stock.place[part], []).append(taken[part])
        planned = one_of(layout.homes[order_of[parts[0]]]) if program.model.leave_out else 1
        build.require_zero(minus(plus(*taken[parts.start :]), weighted([(needed, planned)])))
    for place, amounts in drawn.items():
        build.require_between(plus(*amounts), None, stock.supply[place])
    return taken


def partition(build: Builder, program: Program, columns: Sequence[Column]) -> Layout:
    slots = [
        Slot(used, dict.fromkeys(orders, 1), {policy: 1}, orders[0], [((orders, policy), 1)])
        for (orders, policy), used in _chosen(build, program, columns)
    ]
    return _covering(build, program, Layout(slots, listed=True))


def by_first_order(build: Builder, program: Program, columns: Sequence[Column], whole: bool = True) -> Layout:
    """For rules across batches: the listed batches that start with one order share a slot.

    Unless `whole`, the plan is of just the orders that they have.
    """
    slots = []
    for rank, group in groupby(_chosen(build, program, columns), lambda entry: entry[0][0][0]):
        own, members, policies = list(group), dict[int, Options](), dict[int, Options]()
        for n, ((orders, policy), used) in enumerate(own):
            for options in (
                *(members.setdefault(order, {}) for order in orders),
                policies.setdefault(policy, {}),
            ):
                options[n] = used
        here = {order: build.bit(one_of(options)) for order, options in members.items()}
        others = {policy: build.bit(one_of(options)) for policy, options in policies.items() if policy}
        slots.append(Slot(here[rank], here, {0: minus(1, one_of(others))} | others, rank, own))
    return _covering(build, program, Layout(slots, listed=False), whole)


def _chosen(build: Builder, program: Program, columns: Sequence[Column]) -> Iterator[tuple[Column, Value]]:
    for orders, policy in columns:
        name = f"batch_of_{'_'.join(map(str, orders))}" + f"_policy_{policy}" * (program.policies > 1)
        yield (orders, policy), build.new(0, 1, name)


def _covering(build: Builder, program: Program, layout: Layout, whole: bool = True) -> Layout:
    layout.homes = [{} for _ in range(program.orders)]
    for n, slot in enumerate(layout.slots):
        for order, here in slot.members.items():
            layout.homes[order][n] = slot.used if layout.listed else here
    once = build.model.add_at_most_one if program.model.leave_out else build.model.add_exactly_one
    for home in layout.homes if whole else filter(None, layout.homes):
        once(map(build.literal, home.values()))
    for order, own in enumerate(program.model.packings.of_order):
        options = build.one_among(len(own), f"packing_{{}}_for_{order}", used=1)
        layout.packings.append({own[n]: chosen for n, chosen in options.items()})
    return layout


def one_of(options: Options) -> Value:
    """Whether any of some conditions holds, of which at most one can."""
    return within(plus(*options.values()), 0, 1)
