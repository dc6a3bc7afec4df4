"""Scores a plan that comes from outside: a file, or one made for other data."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from pickrule import present
from pickrule.dsl.diagnostics import InputError, Place, error, listed, suggest
from pickrule.dsl.evaluate import Decisions
from pickrule.dsl.files import decode, read_bytes
from pickrule.dsl.model import Model
from pickrule.engine.routing.routes import routed
from pickrule.engine.scorer import decisions_from, score
from pickrule.engine.sourcing import first_fit, is_sound
from pickrule.picks import Picks
from pickrule.plan import FORMAT, Plan
from pickrule.readers import parse_json

_SHAPE = 'A plan is JSON such as {"batches": [{"orders": ["A1", "A2"]}]}.'


def check(model: Model, given: Plan | Mapping[str, Any] | str | PathLike[str]) -> Plan:
    """Only the plan's decisions are read. Its figures are worked out afresh."""
    if isinstance(given, str | PathLike):
        text = decode(read_bytes(Path(given), None), str(given), [])
        return _Checker(model, str(given), text).check(parse_json(text, str(given)))
    return _Checker(model, "<plan>", "").check(given.to_dict() if isinstance(given, Plan) else given)


class _Checker:
    def __init__(self, model: Model, file: str, text: str) -> None:
        self._model, self._file, self._text = model, file, text
        self._faults: list[str] = []
        self._placed: dict[int, str] = {}

    def check(self, document: Any) -> Plan:
        if not isinstance(document, Mapping) or not isinstance(document.get("batches"), list | tuple):
            raise self._error("", 'this is not a plan: it has no list of "batches"', _SHAPE)
        if document.get("pickrule", FORMAT) != FORMAT:
            raise self._error(
                '"pickrule"', "this plan is in a format of a later release", "Upgrade pickrule."
            )
        batches = [self._batch(entry, n) for n, entry in enumerate(document["batches"], 1)]
        waiting = self._orders(document.get("left_out") or [], "the left-out orders")
        orders = self._model.data.orders
        absent = [key for order, key in enumerate(orders.keys) if order not in self._placed]
        if not self._model.leave_out and (absent := absent + [orders.keys[order] for order in waiting]):
            self._faults.append(f"in no batch: {listed(absent)}")
        if self._faults:
            return Plan(status="invalid", faults=tuple(self._faults))
        return self._scored(*self._with_picks(batches, [entry.get("picks") for entry in document["batches"]]))

    def _with_picks(
        self, batches: list[tuple[int, list[int], int]], given: list[Any]
    ) -> tuple[Decisions, list[int]]:
        """The plan, and its batches' ids. Picks matter only where they choose a place or a route."""
        model, walks = self._model, {}
        picks = Picks(model, self._faults, partial(self._error, '"picks"'))
        for (number, members, _), listed_picks in zip(batches, given, strict=True):
            if members and (model.floor or model.data.stock):
                walks[min(members)] = picks.read(listed_picks, members, number)
        plan = decisions_from(((members, policy) for _, members, policy in batches), picks.taken)
        if not self._faults:  # or what is taken is partly a guess
            picks.check_stock(plan)
        id_of = {min(members): number for number, members, _ in batches if members}
        orders = {n: walk for n, members in enumerate(plan.members) if (walk := walks.get(members[0]))}
        if not is_sound(model.data, plan):
            plan = replace(plan, taken=first_fit(model.data))  # so that the rules can still be scored
            orders = {}
        return routed(model, plan, given=orders), [id_of[members[0]] for members in plan.members]

    def _scored(self, plan: Decisions, ids: list[int]) -> Plan:
        scored = score(self._model, plan)
        return Plan(
            status="feasible" if scored.valid and not self._faults else "invalid",
            faults=tuple(self._faults) or None,
            objective=scored.objective,
            rules=present.rules_of(scored, ids),
            batches=tuple(sorted(present.batches_of(self._model, plan, ids), key=lambda batch: batch.id)),
            left_out=present.left_out_of(self._model, plan),
        )

    def _batch(self, entry: Any, position: int) -> tuple[int, list[int], int]:
        if not isinstance(entry, Mapping) or "orders" not in entry:
            raise self._error('"batches"', f'batch {position} has no "orders"', _SHAPE)
        number = entry["id"] if type(entry.get("id")) is int else position
        members, policies = self._orders(entry["orders"], f"batch {number}"), self._model.data.policies
        if policies is None or (policies.size == 1 and "policy" not in entry):
            return number, members, 0
        name = str(entry.get("policy") or "")
        if policies.comparable(name) not in policies.index:
            problem = f'an unknown policy "{name}"' if name else "no policy"
            self._faults.append(f"batch {number} has {problem}. {suggest(name, policies.keys)}")
        return number, members, policies.index.get(policies.comparable(name), 0)

    def _orders(self, keys: Any, where: str) -> list[int]:
        if not isinstance(keys, list | tuple) or not all(type(key) in (str, int) for key in keys):
            raise self._error('"orders"', f"the orders of {where} are not a list of keys", _SHAPE)
        table, found = self._model.data.orders, []
        for key in map(str, keys):
            order = table.index.get(table.comparable(key))
            if order is None:
                self._faults.append(f'order "{key}" of {where} is not in the data')
            elif order in self._placed:
                self._faults.append(f'order "{key}" is in {self._placed[order]} and again in {where}')
            else:
                self._placed[order] = where
                found.append(order)
        return found

    def _error(self, near: str, message: str, remedy: str) -> InputError:
        return error(
            Place(self._file, self._text.count("\n", 0, max(self._text.find(near), 0)) + 1), message, remedy
        )
