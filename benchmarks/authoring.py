"""Times the naming of conflicts among 1,000 orders and 15 rules, and an editor's diagnostics."""

import asyncio
import statistics
import sys
import tempfile
import time
from pathlib import Path

from instances import BASE, write_day
from lsprotocol import types as lsp
from pygls.lsp.client import LanguageClient

import pickrule

SOUND = """\
  lines: {use: max_lines, with: {limit: 26}}
  load: {use: capacity, with: {limit: 70, of: line.weight}}
  totes: {use: totes, with: {limit: 12, holds: 9, of: line.weight}}
  aisle load: {use: zone_limit, with: {limit: 9, by: line.aisle}}
  carriers: {use: one_kind, with: {of: order.carrier, limit: 3}}
  spread: {for: batch, hard: max(batch.orders.due) - min(batch.orders.due) <= 7 h}
  aisles: {for: batch, hard: count(distinct(batch.lines.aisle)) <= 16}
  apart: {use: keep_apart, with: {these: line.tray == 200, those: line.tray == 201}}
  heavy: {for: batch, hard: sum(line.weight > 4.8 for line in batch.lines) <= 4}
  mismatch: {use: mismatch}
  trips: {use: fewest_batches}
"""
CAP = "  cap: {use: max_batches, with: {limit: %d}}\n"
TOGETHER = "  together: {use: keep_together}\n"
CONFLICTS = {
    "one order alone": CAP % 400 + "  light: {use: capacity, with: {limit: 16, of: line.weight}}",
    "totals": CAP % 120 + "  full: {use: min_batch_size, with: {limit: 1}}",
    "a few orders": TOGETHER + "  one carrier: {use: one_kind, with: {of: order.carrier}}",
}


def spec_with(folder: Path, rules: str, orders: int = 1000) -> Path:
    spec = write_day(folder, "trays", orders, 240)
    spec.write_text(BASE % ("", SOUND + rules))
    return spec


def conflicts(folder: Path) -> None:
    pickrule.load(spec_with(folder, "")).solve(moves=1000)  # compiles the kernel, if need be
    for name, rules in CONFLICTS.items():
        spec, began = spec_with(folder, rules), time.monotonic()
        plan = pickrule.load(spec).solve()
        seconds, found = time.monotonic() - began, plan.diagnosis
        print(f"{name}: {plan.status} in {seconds:.1f} s:", ", ".join(str(own.rule) for own in plan.conflict))
        print(
            f"  minimal: {found and found.minimal};",
            *(own.change for own in (found.changes if found else ())),
        )


async def diagnostics(spec: Path) -> list[float]:
    """From each change to its diagnostics. Every other one is a misspelling."""
    client, published = LanguageClient("bench", "1"), asyncio.Queue[object]()
    client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: published.put_nowait(params))
    await client.start_io(sys.executable, "-m", "pickrule", "lsp")
    await client.initialize_async(lsp.InitializeParams(lsp.ClientCapabilities()))
    text, seconds = spec.read_text(), []
    client.text_document_did_open(
        lsp.DidOpenTextDocumentParams(lsp.TextDocumentItem(spec.as_uri(), "yaml", 0, text))
    )
    await published.get()
    for n in range(1, 21):
        edited = text.replace("<= 16", f"<= {n}" + " + batch.lnies" * (n % 2))
        change, began = lsp.TextDocumentContentChangeWholeDocument(edited), time.monotonic()
        version = lsp.VersionedTextDocumentIdentifier(n, spec.as_uri())
        client.text_document_did_change(lsp.DidChangeTextDocumentParams(version, [change]))
        await published.get()
        seconds.append(time.monotonic() - began)
    await client.shutdown_async(None)
    client.exit(None)
    await client.stop()  # type: ignore[no-untyped-call]
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        conflicts(Path(folder))
        for orders in (1000, 20_000):
            seconds = asyncio.run(diagnostics(spec_with(Path(folder), CAP % orders + TOGETHER, orders)))
            print(
                f"diagnostics, {orders:,} orders:",
                f"median {statistics.median(seconds):.3f} s, slowest {max(seconds):.3f} s",
            )


if __name__ == "__main__":
    main()
