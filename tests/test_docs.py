"""Every example in the manual runs."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest
import yaml

import pickrule
from pickrule.commands.rules import page
from support.specs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, pages=PAGES):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [block for page in pages for block in pattern.findall(page.read_text(encoding="utf-8"))]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "specs", tmp_path / "specs")
    (tmp_path / "wave.yaml").write_text(blocks("yaml")[0])
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("block", blocks("yaml"), ids=lambda block: block.split(":")[0])
def test_a_spec_or_fragment_solves(folder, block):
    spec = yaml.load(blocks("yaml")[0], yaml.BaseLoader)
    spec = {} if block.startswith("pickrule:") else spec
    for key, value in yaml.load(block, yaml.BaseLoader).items():
        spec[key] = spec.get(key, {}) | value if isinstance(value, dict) else value
    (folder / "merged.yaml").write_text(yaml.dump(spec, sort_keys=False))
    problem = pickrule.load("merged.yaml")
    assert problem.notes == ()
    assert problem.solve(moves=100_000).valid


@pytest.mark.parametrize("block", [block for block in blocks("sh") if "pickrule " in block], ids=len)
def test_commands_succeed(folder, block):
    for line in re.findall(r"(?m)^pickrule .*", block):
        budget = ["--moves", "50000"] * line.startswith(("pickrule solve", "pickrule ranges"))
        done = subprocess.run(
            [sys.executable, "-m", *shlex.split(line), *budget], capture_output=True, text=True
        )
        assert (done.returncode, done.stderr) == (0, "")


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
