"""Small specs, written to a folder and loaded."""

import json
import tempfile
import textwrap
from pathlib import Path

import pickrule

ROOT = Path(__file__).resolve().parents[2]

LINES = """\
order,sku,quantity,aisle,weight,carrier,rush,due
A,S1,2,1,1.5,dhl,true,08:30
A,S2,1,2,0.1,dhl,true,08:30
B,S2,3,2,0.1,ups,false,09:00
C,S3,1,3,4,DHL,false,10:15
C,S1,1,1,1.5,DHL,false,10:15
D,S4,1,3,0.2,post,false,09:00
"""


def write(folder, text, **files):
    """Writes spec.yaml and its CSV files. The spec gets its version, and `tables` if it has none."""
    text = textwrap.dedent(text)
    tables = "" if "tables:" in text else "tables: {lines: lines.csv}\n"
    for name, content in ({"lines": LINES} | files).items():
        path = Path(folder, name if "." in name else f"{name}.csv")
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).encode())
    Path(folder, "spec.yaml").write_text(f"pickrule: 1\n{tables}{text.lstrip()}", encoding="utf-8")
    return Path(folder, "spec.yaml")


def load_text(text, **files):
    with tempfile.TemporaryDirectory() as folder:
        return pickrule.load(write(folder, text, **files))


def load_document(document):
    """Loads a spec given as Python data, with its tables written in place. "earlier" is for `load`."""
    document, replanning = (
        {key: value for key, value in document.items() if key != "earlier"},
        document.get("earlier", {}),
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "spec.yaml")
        path.write_text(json.dumps(document, indent=1))
        return pickrule.load(path, **replanning)


def refusal(text, **files):
    """The message that a faulty spec gets."""
    try:
        load_text(text, **files)
    except pickrule.InputError as fault:
        return str(fault)
    raise AssertionError("the spec was accepted")


def plan_of(*batches):
    """`plan_of("AB", "CD")`, or `plan_of(("AB", "large"))` with a policy."""
    entries = [batch if isinstance(batch, tuple) else (batch, None) for batch in batches]
    return {"batches": [{"orders": list(orders), "policy": policy} for orders, policy in entries]}
