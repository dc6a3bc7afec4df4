"""Reads the `layout` section, as far as that can be done without the data."""

from pickrule.dsl.diagnostics import Place, error, suggest
from pickrule.dsl.spec.document import Node, as_mapping, as_scalar
from pickrule.dsl.spec.records import LayoutSpec

# For each type: the settings that it needs, and those that it may have.
LAYOUT_KEYS = {
    "aisles": (("aisles", "cross_aisles"), ("aisle_spacing", "depot", "routing")),
    "paths": (("depot",), ("routing",)),
    "matrix": (("depot",), ("routing",)),
    "points": ((), ("depot", "metric", "routing")),
    "sequence": ((), ()),
}
_EXAMPLES = {"aisles": "aisles: 10", "cross_aisles": "cross_aisles: [0, 40]", "depot": "depot: DOCK"}


def read_layout(place: Place, node: Node) -> LayoutSpec:
    given = as_mapping(node, "`layout`")
    if "type" not in given.values:
        raise error(place, "the layout has no `type`", f"Add one. {suggest('', LAYOUT_KEYS)}")
    kind = as_scalar(given.values["type"], "`type`")
    if kind.text not in LAYOUT_KEYS:
        raise error(kind.place, f'"{kind.text}" is not a type of layout', suggest(kind.text, LAYOUT_KEYS))
    needed, optional = LAYOUT_KEYS[kind.text]
    as_mapping(node, f"a layout of type `{kind.text}`", ("type", "pick_first", *needed, *optional))
    for key in needed:
        if key not in given.values:
            raise error(place, f"this layout needs `{key}`", f"Add it, as in `{_EXAMPLES[key]}`.")
    return LayoutSpec(kind.text, place, given.values)
