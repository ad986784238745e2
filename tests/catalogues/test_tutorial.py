"""The commands and the Python of docs/exoplanet-tutorial.md, for one made-up planet on few levels."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from astropy.table import Table

from tests.catalogues.made_up import nasa, planet
from tests.conftest import ROOT
from tests.postprocess.conftest import command

CHEAP = ["--set", "profile.levels=32", "--set", "composition.structure=layers"]


def run(line):
    line, _, target = line.partition(" > ")
    assert line.startswith("python -m ")
    module, *arguments = shlex.split(line)[2:]
    if module == "postprocess":
        done = command(*arguments)
        status, out, err = done.status, done.out, done.err
    else:
        words = [sys.executable, "-m", module, *arguments, *CHEAP * ("--catalogue" in arguments)]
        done = subprocess.run(words, capture_output=True, text=True)
        status, out, err = done.returncode, done.stdout, done.stderr
    assert status == 0, f"{line}\n{err}"
    if target:
        Path(target).write_text(out, encoding="utf-8")


@pytest.mark.usefixtures("grid")
def test_it_leads_to_a_table_and_heating_asks_for_more_heavy_elements(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("planets.csv").write_text(
        nasa(planet("Warm b", age=(4, 1, -1)), planet("Far b", provenance="Msini"))
    )
    page, names = (ROOT / "docs/exoplanet-tutorial.md").read_text(encoding="utf-8"), {}
    for language, block in re.findall(r"```(\w*)\n(.*?)```", page, re.S):
        if language == "python":
            exec(block, names)
            continue
        for line in block.replace("\\\n", "").splitlines():
            run(line)
    assert names["richest"]["name"] == "Warm b"
    written = {path.name for path in Path("figures").iterdir()}
    for figure in ("catalogue_mass_radius", "catalogue_heavy_mass", "richest_wedge", "richest_radius_age"):
        assert {f"{figure}.pdf", f"{figure}.caption.txt"} <= written
    for table in ("catalogue", "richest_summary"):
        assert {f"{table}.tex", f"{table}.table.caption.txt"} <= written
    usual, heated = (Table.read(f"{folder}/catalogue.csv") for folder in ("figures", "figures_heated"))
    assert heated["heavy_mass_50"][0] > usual["heavy_mass_50"][0] and "skipped" in usual["status"][1]
