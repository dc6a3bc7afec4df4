"""A JSON Schema of spec files. It knows their shape, and nothing of expressions or data."""

from collections.abc import Iterable
from typing import Any

from pickrule.dsl.model.grounds import ROUTINGS
from pickrule.dsl.spec.layout import LAYOUT_KEYS
from pickrule.dsl.spec.library import library
from pickrule.dsl.spec.records import COLLECTION_OF
from pickrule.editor.glossary import KEYS
from pickrule.engine.engines import ENGINES

Schema = dict[str, Any]

# The usual values of a key, by the kind of mapping that it stands in.
CHOICES: dict[tuple[str, str], Iterable[str]] = {
    **{(kind, "for"): COLLECTION_OF for kind in ("rule", "template")},
    **{(kind, "as"): ("hard", "soft") for kind in ("rule", "template", "example")},
    **{("rule", "enabled"): ("true", "false"), ("table", "decimal"): ("point", "comma")},
    **{("layout", "type"): LAYOUT_KEYS, ("layout", "routing"): ROUTINGS, ("solve", "engine"): ENGINES},
    ("layout", "metric"): ("manhattan", "euclidean"),
}
_CLOSED = (("layout", "type"), ("solve", "engine"), ("rule", "as"), ("template", "as"))
# An editor types values as YAML does, and pickrule reads each as text.
_VALUE: Schema = {"type": ["string", "number", "boolean", "null"]}
_VALUES: Schema = {"anyOf": [_VALUE, {"type": "array", "items": _VALUE}]}


def _named(each: Schema) -> Schema:
    return {"type": ["object", "null"], "additionalProperties": each}


def _ref(kind: str) -> Schema:
    return {"allOf": [{"$ref": f"#/definitions/{kind}"}]}


def _mapping(kind: str, **shapes: Schema) -> Schema:
    def entry(key: str, doc: str) -> Schema:
        choices = {"enum" if (kind, key) in _CLOSED else "examples": list(CHOICES.get((kind, key), ()))}
        return shapes.get(key, _VALUE) | {"description": doc} | (choices if (kind, key) in CHOICES else {})

    properties = {key: entry(key, doc) for key, doc in KEYS[kind].items()}
    return {"type": ["object", "null"], "properties": properties, "additionalProperties": False}


def spec_schema() -> Schema:
    table = {"anyOf": [_VALUE, {"type": "array", "items": _named(_VALUE)}, _ref("table")]}
    sections = {
        "params": _named(_VALUES),
        "define": _named(_VALUES),
        "tables": {"anyOf": [_named(table), _VALUE]},
    }
    sections |= {kind: _ref(kind) for kind in ("layout", "schedule", "decide")}
    uses = [{"const": name, "description": own.doc} for name, own in library().items()]
    rule: dict[str, Schema] = {"with": _named(_VALUES), "params": _named(_VALUES)}
    rule |= {"use": {"anyOf": [*uses, {"type": "string"}]}}
    rule |= {"examples": {"type": ["array", "null"], "items": _ref("example")}}
    plans: dict[str, Schema] = {key: {"type": "array"} for key in ("plan", "boxes", "earlier")}
    spec = _mapping(
        "spec",
        **sections,
        pickrule={"enum": [1, "1"]},
        include=_VALUES,
        templates=_named(_ref("template")),
        rules=_named(_ref("rule")),
        solve=_ref("solve"),
    )
    definitions = {
        **{kind: _mapping(kind, **rule) for kind in ("rule", "template")},
        **{kind: _mapping(kind) for kind in ("schedule", "decide", "solve")},
        "table": _mapping("table", **dict.fromkeys(("columns", "types", "defaults"), _named(_VALUE))),
        "layout": _mapping("layout", aisles={}, cross_aisles=_VALUES, depot={}) | {"required": ["type"]},
        "example": _mapping("example", **sections, **plans, **{"with": _named(_VALUES)}),
    }
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A pickrule spec or rule file"}
    return head | spec | {"type": "object", "required": ["pickrule"], "definitions": definitions}
