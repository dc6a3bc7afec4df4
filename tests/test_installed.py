"""The wheel holds everything, under one name, and works away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

from support.specs import ROOT

FOLDERS = "pickrule", "dsl", "engine", "rules", "specs"


def test_the_wheel_solves_its_own_example(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    shipped = {path.relative_to(source).as_posix() for path in source.glob("*/**/*") if path.is_file()}
    subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, source], check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
        names = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert names == {"pickrule/" + name.removeprefix("pickrule/") for name in shipped}

    shutil.rmtree(source)
    (tmp_path / "few.csv").write_text("order,aisle\nA,1\nB,1\nB,2\n")
    program = "import pickrule.cli, sys; assert sys.argv.pop(1) in pickrule.dsl.__file__; pickrule.cli.main()"
    words = "solve", site / "pickrule/specs/aisle-mismatch/spec.yaml", "--table", "lines=few.csv", "--json"
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(
        [sys.executable, "-c", program, site, *words], cwd=tmp_path, env=environment, capture_output=True
    )
    assert json.loads(done.stdout)["objective"] == [1], done.stderr
