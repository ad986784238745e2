"""A built wheel holds all that is needed to sample and draw, away from the checkout."""

import os
import shutil
import subprocess
import sys

from tests.conftest import ROOT


def test_the_wheel_samples_and_reports_outside_the_checkout(tmp_path):
    source, installed, work = tmp_path / "source", tmp_path / "installed", tmp_path / "work"
    # A copy, since a build leaves files in its source and packs those of earlier builds.
    for folder in ("esm_mpi", "postprocess", "input"):
        shutil.copytree(ROOT / folder, source / folder, symlinks=True)
    for file in ("setup.cfg", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    work.mkdir()

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(installed)}
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    python("-m", "pip", "wheel", "--no-deps", source)
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", installed, *work.glob("*.whl"))
    shutil.rmtree(source)

    # An editable installation would fill in what the wheel lacks.
    def contents(root):
        files = (path for name in ("esm_mpi", "postprocess") for path in (root / name).rglob("*.py"))
        return {path.relative_to(root) for path in files}

    assert contents(installed) == contents(ROOT)
    places = python("-c", "import esm_mpi, postprocess; print(esm_mpi.__file__, postprocess.__file__)")
    assert places.count(str(installed)) == 2

    example = python("-m", "esm_mpi", "--example", "neptune")
    assert example == (ROOT / "input" / "neptune.yaml").read_text()
    (work / "mine.yaml").write_text(example)
    python("-m", "esm_mpi", "mine.yaml", "--runs", 200, "--set", "profile.levels=64")
    python("-m", "postprocess", "report")
    assert (work / "figures" / "report.html").read_text("utf-8").count("data:image/png") >= 15
