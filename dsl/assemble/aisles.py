"""Builds a floor of parallel aisles."""

from itertools import pairwise

from pickrule.dsl.assemble.survey import Survey
from pickrule.dsl.data.numbers import parse_number
from pickrule.dsl.diagnostics import Diagnostic, error, listed
from pickrule.dsl.exact import Number, written
from pickrule.dsl.model.grounds import Aisles, Point, common_scale
from pickrule.dsl.spec.document import Mapping, Scalar, as_scalars

_MOST_AISLES = 100_000


def aisles_of(survey: Survey) -> tuple[Aisles, dict[int, Point]]:
    """The ground, and the spot of each location that is picked at."""
    xs, cross = _aisles(survey), _cross_aisles(survey)
    facing = 1 if cross[0] < cross[1] else -1
    given = survey.depot("walk").values
    x = survey.number(given["x"], "x") if "x" in given else next(iter(xs.values()))
    y = survey.number(given["y"], "y") if "y" in given else cross[0]
    straight = survey.word(given.get("walk"), "walk", ("right_angle", "straight")) == "straight"
    if y * facing > cross[0] * facing:
        message = "the depot is behind the front cross-aisle, and every route walks to the front first"
        remedy = (
            "If it is at the back, list `cross_aisles` from that end. If in the middle, use `type: paths`."
        )
        survey.notes.append(Diagnostic("warning", message, given["y"].place, remedy))
    names = sorted(xs, key=xs.__getitem__)
    places = _places(survey, names, cross)
    scale = common_scale([*xs.values(), *cross, x, y, *(along for _, along in places.values())], straight)
    ground = Aisles(
        scale,
        [int(xs[name] * scale) for name in names],
        [int(along * scale * facing) for along in cross],
        (int(x * scale), int(y * scale * facing)),
        straight,
        facing,
        tuple(names),
    )
    return ground, {row: (aisle, int(along * scale * facing)) for row, (aisle, along) in places.items()}


def _aisles(survey: Survey) -> dict[str, Number]:
    """Each aisle's x, by its name."""
    node, spacing = survey.setting("aisles"), survey.setting("aisle_spacing")
    assert node is not None
    if isinstance(node, Mapping):
        if spacing:
            raise error(spacing.place, "`aisles` already gives the x of each", "Remove `aisle_spacing`.")
        names, xs = list(node.values), [survey.number(x, name) for name, x in node.values.items()]
    else:
        if isinstance(node, Scalar):
            count = survey.number(node, "aisles")
            if count.denominator != 1 or not 1 <= count <= _MOST_AISLES:
                remedy = "Give their number, a list of their names, or `{name: x}` for each."
                raise error(node.place, f"there cannot be {written(count)} aisles", remedy)
            names = [str(n + 1) for n in range(int(count))]
        else:
            names = [name.text.strip() for name in as_scalars(node, "an aisle's name")]
        if spacing is None and len(names) > 1:
            remedy = "Add the distance from the middle of one aisle to the next, as in `aisle_spacing: 3`."
            raise error(survey.layout.place, "this layout needs `aisle_spacing`", remedy)
        pitch = survey.number(spacing, "aisle_spacing") if spacing else 1
        if spacing and pitch <= 0:
            raise error(
                spacing.place, "`aisle_spacing` must be above 0", "List the aisles from left to right."
            )
        xs = [n * pitch for n in range(len(names))]
    if not names or len({name.casefold() for name in names}) < len(names) or len(set(xs)) < len(xs):
        raise error(node.place, "each aisle needs a name and an x of its own", "List each aisle once.")
    return dict(zip(names, xs, strict=True))


def _cross_aisles(survey: Survey) -> list[Number]:
    node = survey.setting("cross_aisles")
    assert node is not None
    ys = [survey.number(y, "cross_aisles") for y in as_scalars(node, "a cross-aisle")]
    if len(ys) < 2 or not (all(a < b for a, b in pairwise(ys)) or all(a > b for a, b in pairwise(ys))):
        remedy = "List the y of each from front to back, as in `cross_aisles: [0, 20, 40]`."
        raise error(node.place, "a layout needs two or more cross-aisles, in order", remedy)
    return ys


def _places(survey: Survey, names: list[str], cross: list[Number]) -> dict[int, tuple[int, Number]]:
    """Each location's aisle and y. Aisle `03` is aisle 3, unless the layout has both."""
    by_name = {name.casefold(): n for n, name in enumerate(names)}
    by_number = {number: n for n, name in enumerate(names) if (number := parse_number(name)) is not None}
    aisles, ys = survey.field("aisle", as_number=False), survey.field("position", as_number=True)
    low, high = sorted((cross[0], cross[-1]))
    places, faults = {}, {}
    for row, name in aisles.items():
        number = parse_number(name.strip())
        aisle = by_name.get(name.strip().casefold(), None if number is None else by_number.get(number))
        if aisle is None:
            remedy = f"Correct it, or add the aisle to the layout, which has: {listed(names)}."
            faults[row] = f'is in aisle "{name}", which the layout does not have', remedy
        elif not low <= ys[row] <= high:
            remedy = f"Correct it, or `cross_aisles`, which run from {written(low)} to {written(high)}."
            faults[row] = f"is at position {written(ys[row])}, past the end of its aisle", remedy
        else:
            places[row] = aisle, ys[row]
    if faults:
        raise survey.refusal(faults)
    return places
