"""The language server, through a real client; and the schema."""

import asyncio
import sys
import textwrap

import jsonschema
import pytest
import yaml
from lsprotocol import types as lsp
from pygls.lsp.client import LanguageClient

from pickrule.authoring.examples import EXAMPLE_KEYS
from pickrule.dsl.resolve.functions import FUNCTIONS
from pickrule.dsl.spec import reader, rules, tables
from pickrule.dsl.spec.layout import LAYOUT_KEYS
from pickrule.editor import glossary
from pickrule.editor.checking import Subject
from pickrule.editor.cursor import cursor_at
from pickrule.editor.words import Words
from support.command import run
from support.specs import ROOT, write

SPEC = """
    include: site.yaml
    params: {slots: 2}
    define:
      order.load: sum(order.lines.weight)
    rules:
      size: {use: batch_size, with: {limit: slots}}
      "😀": {for: batch, hard: sum(batch.orders.load) <= 6}
"""
SITE = "pickrule: 1\nrules:\n  few:\n    minimize: count(distinct(lines.aisle)) + count(batches)\n"


def test_a_session(tmp_path):
    spec, site = write(tmp_path, SPEC, **{"site.yaml": SITE}), tmp_path / "site.yaml"
    asyncio.run(asyncio.wait_for(session(spec, site), 120))


async def session(spec, site):
    client, published = LanguageClient("test", "1"), asyncio.Queue()
    client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: published.put_nowait(params))
    await client.start_io(sys.executable, "-m", "pickrule", "lsp")
    await client.initialize_async(lsp.InitializeParams(lsp.ClientCapabilities()))
    client.initialized(lsp.InitializedParams())

    async def opened(path):
        item = lsp.TextDocumentItem(path.as_uri(), "yaml", 1, path.read_text(encoding="utf-8"))
        client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
        return list((await published.get()).diagnostics)

    async def edited(path, old, new):
        change = lsp.TextDocumentContentChangeWholeDocument(
            path.read_text(encoding="utf-8").replace(old, new)
        )
        version = lsp.VersionedTextDocumentIdentifier(2, path.as_uri())
        client.text_document_did_change(lsp.DidChangeTextDocumentParams(version, [change]))
        return list((await published.get()).diagnostics)

    def at(kind, line, character):
        return kind(lsp.TextDocumentIdentifier(spec.as_uri()), lsp.Position(line, character))

    try:
        assert await opened(spec) == []
        assert (
            "sum(order.lines.weight)"
            in (await client.text_document_hover_async(at(lsp.HoverParams, 8, 46))).contents.value
        )
        assert (
            await client.text_document_definition_async(at(lsp.DefinitionParams, 8, 46))
        ).range.start.line == 5
        assert (await client.text_document_definition_async(at(lsp.DefinitionParams, 7, 16))).uri.endswith(
            "batch.yaml"
        )
        assert (
            await client.text_document_definition_async(at(lsp.DefinitionParams, 2, 12))
        ).uri == site.resolve().as_uri()

        (typo,) = await edited(spec, "orders.load", "orders.laod")
        assert typo.range == lsp.Range(lsp.Position(8, 44), lsp.Position(8, 48))  # the emoji counts twice
        assert 'Did you mean "load"?' in typo.message

        await edited(spec, "orders.load", "orders.")
        offered = await client.text_document_completion_async(at(lsp.CompletionParams, 8, 44))
        assert {"load", "carrier", "lines"} <= {item.label for item in offered}

        assert await edited(spec, "", "") == await opened(site) == []
        assert (await published.get()).uri == spec.as_uri()  # which reads it
        (own,) = await edited(site, "aisle", "aisel")
        (seen_from_spec,) = (await published.get()).diagnostics
        assert (own.range.start.line, seen_from_spec.range.start.line) == (3, 2)
        assert 'Did you mean "aisle"?' in own.message
    finally:
        await client.shutdown_async(None)
        client.exit(None)
        await client.stop()


@pytest.mark.parametrize(
    ("typed", "offered", "absent"),
    [
        ("ru|", "rules", "hard"),
        ("rules:\n  a:\n    |", "hard", "rules"),
        ("rules:\n  a:\n    use: |", "batch_size", "sum"),
        ("rules:\n  a: {use: capacity, with: {limit: 3, |", "of", "hard"),
        ("rules:\n  a:\n    use: capacity\n    with:\n      |", "limit", "hard"),
        ("rules:\n  a: {use: capacity, with: {of: line.|}}", "weight", "sum"),
        ("rules:\n  a: {hard: 'max(1, 2) < |", "slots", "hard"),
        ("rules:\n  a:\n    for: |", "batch", "sum"),
        ("rules:\n  a:\n    hard: >\n      sum(o.|\n      for o in batch.orders) < 3", "load", "distance"),
        ("rules:\n  a:\n    for: x, y in pairs(batches)\n    hard: y.|", "orders", "load"),
        ("rules:\n  a:\n    examples:\n      - plan: [[A]]\n        |", "cost", "hard"),
        ("tables:\n  lines:\n    columns: {zone: |", "aisle", "sum"),
        ("tables:\n  lines:\n    where: |", "carrier", "batch"),
        ("layout: {routing: |", "s_shape", "sum"),
    ],
)
def test_what_is_offered(tmp_path, typed, offered, absent):
    subject = Subject(write(tmp_path, SPEC, **{"site.yaml": SITE}))
    subject.check({}, is_typing=True)
    before = typed.partition("|")[0].split("\n")
    cursor = cursor_at(typed.replace("|", "").split("\n"), len(before) - 1, len(before[-1]))
    words = {word.text: word.about() for word in Words(subject.known).at(cursor)}
    assert (offered in words, absent in words) == (True, False)


def test_no_cursor_in_any_example_upsets_it():
    for path in ROOT / "specs/morning-wave/spec.yaml", ROOT / "specs/morning-wave/site-rules.yaml":
        subject, lines = Subject(path), path.read_text().split("\n")
        subject.check({}, is_typing=False)
        spots = [(row, column) for row, line in enumerate(lines) for column in range(0, len(line) + 1, 3)]
        assert sum(len(list(Words(subject.known).at(cursor_at(lines, *spot)))) for spot in spots) > 1000


def test_the_glossary_has_every_key_and_function():
    layout = {key for groups in LAYOUT_KEYS.values() for keys in groups for key in keys} | {
        "type",
        "pick_first",
    }
    known = {"spec": reader.SHARED_KEYS + reader.SPEC_KEYS, "solve": reader.SOLVE_KEYS, "layout": layout}
    known |= {"schedule": reader.SCHEDULE_KEYS, "rule": rules.RULE_KEYS, "table": tables.TABLE_KEYS}
    known |= {"example": EXAMPLE_KEYS}
    assert {kind: set(glossary.KEYS[kind]) for kind in known} == {
        kind: set(own) for kind, own in known.items()
    }
    assert glossary.FUNCTIONS.keys() == FUNCTIONS.keys()


def test_the_schema_takes_every_file_of_ours_and_no_misspelt_key():
    schema = run("schema").json
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    for path in (*ROOT.glob("specs/*/*.yaml"), *ROOT.glob("rules/*.yaml")):
        validator.validate(yaml.load(path.read_text(encoding="utf-8"), yaml.BaseLoader))
    good = yaml.safe_load("pickrule: 1" + textwrap.dedent(SPEC))
    assert validator.is_valid(good)
    assert not validator.is_valid(good | {"rules": {"a": {"hrad": "true"}}})
