"""`pickrule test`."""

import json
import re
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from pickrule.authoring.examples import Verdict, verdicts
from pickrule.commands.common import NO_PLAN, SUCCESS
from pickrule.dsl.decoding import decode
from pickrule.dsl.diagnostics import Problems, error, printable
from pickrule.dsl.files import read_bytes
from pickrule.dsl.spec.library import library
from pickrule.dsl.spec.reader import read_spec
from pickrule.dsl.spec.records import RuleSpec, Spec
from pickrule.plan import FORMAT
from pickrule.plans.wording import counted
from pickrule.writing import write_atomically


def run(options: Namespace) -> int:
    paths = [*(library().files if options.library else ()), *options.paths] or [Path()]
    rules = _rules_in([file for path in paths for file in _files(path)])
    found = [verdict for spec, rule in rules for verdict in verdicts(spec, rule)]
    if not found:
        remedy = "Give a rule `examples`. `pickrule rules batch_size` shows some."
        raise error(None, f"there are no examples in {', '.join(map(str, paths))}", remedy)
    failed = sum(bool(own.fault) for own in found)
    if options.json:
        examples = [
            {"rule": own.rule, "name": own.name, "file": own.place.file, "line": own.place.line}
            | {"passed": not own.fault, "messages": [fault.message for fault in own.fault]}
            for own in found
        ]
        print(
            json.dumps(
                {"pickrule": FORMAT, "passed": len(found) - failed, "failed": failed, "examples": examples}
            )
        )
    else:
        for own in found:
            print(
                printable(f"{'FAILED' if own.fault else 'ok':6} {own.rule}: {own.name}"), *own.fault, sep="\n"
            )
        bare = len(rules) - len({(own.place.file, own.rule) for own in found})
        others = f" {counted(bare, 'rule')} without examples." * (bare > 0)
        print(
            f"\n{counted(len(found), 'example')}: {len(found) - failed:,} passed, {failed:,} failed.{others}"
        )
    if options.junit:
        write_atomically(options.junit, _junit(found))
    return NO_PLAN if failed else SUCCESS


def _files(path: Path) -> Iterator[Path]:
    """Of a folder, the YAML files that say they are ours."""
    if not path.is_dir():
        yield path
        return
    for file in sorted({*path.rglob("*.yaml"), *path.rglob("*.yml")}):
        is_hidden = any(part.startswith(".") for part in file.relative_to(path).parts)
        if (
            file.is_file()
            and not is_hidden
            and re.search(r"(?m)^pickrule *:", decode(read_bytes(file, None), str(file), []))
        ):
            yield file


def _rules_in(files: list[Path]) -> list[tuple[Spec, RuleSpec]]:
    """Each once. An included one goes with a spec that has tables, if one of the files is such."""
    problems, specs, found = Problems(), [], dict[tuple[Path, str, int], tuple[Spec, RuleSpec]]()
    for file in files:
        with problems.caught():
            specs.append(read_spec(file, [], problems))
    problems.refuse_any()
    for spec in sorted(specs, key=lambda own: not own.tables):
        for rule in (*spec.rules.values(), *spec.templates.values()):
            found.setdefault((Path(rule.place.file).resolve(), rule.name, rule.place.line), (spec, rule))
    return list(found.values())


def _junit(found: list[Verdict]) -> str:
    counts = {"tests": str(len(found)), "failures": str(sum(bool(own.fault) for own in found))}
    suite = ElementTree.Element("testsuite", {"name": "pickrule"} | counts)
    for own in found:
        names = {"classname": own.rule, "name": own.name, "file": own.place.file, "line": str(own.place.line)}
        case = ElementTree.SubElement(
            suite, "testcase", {key: printable(text) for key, text in names.items()}
        )
        if own.fault:
            failure = ElementTree.SubElement(case, "failure", message=printable(own.fault[0].message))
            failure.text = "\n".join(map(str, own.fault))
    return ElementTree.tostring(suite, encoding="unicode", xml_declaration=True) + "\n"
