"""Every example in the manual runs."""

import re
import shlex
import shutil

import pytest
import yaml

import pickrule
from pickrule.commands.rules import page
from support.command import run
from support.specs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


TUTORIAL = ROOT / "docs/tutorial.md"


def blocks(language, pages=tuple(own for own in PAGES if own != TUTORIAL)):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [block for page in pages for block in pattern.findall(page.read_text(encoding="utf-8"))]


def merged(text, fragment):
    spec = yaml.load(text, yaml.BaseLoader)
    for key, value in yaml.load(fragment, yaml.BaseLoader).items():
        spec[key] = spec.get(key, {}) | value if isinstance(value, dict) else value
    return yaml.dump(spec, sort_keys=False)


def run_commands(block):
    for line in re.findall(r"(?m)^pickrule (.*)", block):
        budget = ["--moves", "50000"] * line.startswith(("solve", "ranges", "compare", "sweep"))
        done = run(*shlex.split(line, comments=True), *budget)
        assert (done.status, done.err) == (int(line.endswith("# finds no plan")), "")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "specs", tmp_path / "specs")
    (tmp_path / "wave.yaml").write_text(blocks("yaml")[0])
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("block", blocks("yaml"), ids=lambda block: block.split(":")[0])
def test_a_spec_or_fragment_solves(folder, block):
    (folder / "merged.yaml").write_text(
        block if block.startswith("pickrule:") else merged(blocks("yaml")[0], block)
    )
    problem = pickrule.load("merged.yaml")
    assert problem.notes == ()
    assert problem.solve(moves=100_000).valid


@pytest.mark.parametrize("block", [block for block in blocks("sh") if "pickrule " in block], ids=len)
def test_commands_succeed(folder, block):
    run_commands(block)


def test_the_tutorial_works_from_top_to_bottom(here):
    for kind, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", TUTORIAL.read_text(encoding="utf-8")):
        if kind == "sh":
            run_commands(block)
        else:
            (here / "spec.yaml").write_text(merged((here / "spec.yaml").read_text(), block))
    assert (here / "sweep/sweep.html").is_file()


def test_python_runs(folder):
    (block,) = blocks("python")
    exec(block, {})
    assert (folder / "out/plan.json").is_file()


@pytest.mark.parametrize("file", PAGES, ids=lambda file: file.name)
def test_links_lead_somewhere(file):
    targets = re.findall(r"\]\(([^)#]+)", file.read_text(encoding="utf-8"))
    assert [target for target in targets if not (file.parent / target).exists()] == []


def test_the_library_page_is_the_one_that_is_generated():
    assert (ROOT / "docs/rules.md").read_text(encoding="utf-8").splitlines() == "\n".join(page()).splitlines()
