import dataclasses
import html
import json
import os
import re
import shutil
import subprocess

import pytest

from esm_mpi.inputs.load import parse_config
from tests.postprocess.conftest import command, keep_only
from tests.postprocess.test_figures import DISCOVERABILITY_FIGURES, FIGURES
from tests.storage.writing import write_result

NAME = "=Néptune </title><script>&amp; a_b $x$ 5% {{ 1 }}"
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")

# The report forbids scripts of its own, so a second page looks at it in a frame.
INSPECTOR = """<!DOCTYPE html><meta charset="utf-8"><pre id="found"></pre>
<iframe src="report.html" width="700" height="900" onload="inspect(this.contentDocument)"></iframe>
<script>
function inspect(page) {
  const texts = selector => [...page.querySelectorAll(selector)].map(element => element.textContent);
  found.textContent = JSON.stringify({
    title: page.title, headings: texts("h2, h3"), warnings: texts(".warnings p"), input: texts("pre")[0],
    scripts: page.scripts.length, cite: texts("#cite")[0], tables: texts("table").length,
    images: [...page.images].filter(image => image.naturalWidth > 500).map(image => image.alt),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    broken: [...page.links].filter(link => !page.querySelector(link.hash)).length,
  });
}
</script>"""


@pytest.fixture(scope="module")
def report(neptune, tmp_path_factory):
    """The report of a result with an awkward name and too few runs, and of one with no successful run."""
    folder = tmp_path_factory.mktemp("report")
    config = dataclasses.replace(neptune.config, planet=dataclasses.replace(neptune.config.planet, name=NAME))
    write_result(folder / "<few>.h5", config, keep_only(neptune.runs, 150))
    write_result(folder / "none.h5", config, keep_only(neptune.runs, 0))
    assert command("report", folder, "--out", folder).status == 1
    return folder / "report.html", config


def test_the_page_needs_no_other_file(report):
    page = report[0].read_text(encoding="utf-8")
    addresses = re.findall(r'(?:src|href)="([^"]{0,5})', page)
    assert len(addresses) > 20
    assert all(address.startswith(("data:", "#")) for address in addresses)
    assert [text for text in ("<script", "<few>", "url(", "@import") if text in page] == []


def test_the_wedge_comes_once_and_before_the_fit(report):
    before, _, after = report[0].read_text(encoding="utf-8").partition("<h3>Fit to the observations")
    assert (re.findall('alt="(.*?)"', before), 'alt="wedge"' in after) == (["wedge"], False)


@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_the_page_in_a_real_browser(report, tmp_path):
    path, config = report
    inspector = path.with_name("inspector.html")
    inspector.write_text(INSPECTOR)
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update", "--allow-file-access-from-files"),
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
        f"--user-data-dir={tmp_path}",
    ]
    done = subprocess.run(
        [BROWSER, *flags, "--dump-dom", inspector.as_uri()], capture_output=True, text=True, timeout=120
    )
    found = json.loads(html.unescape(re.search(r'<pre id="found">(.*?)</pre>', done.stdout)[1]))

    assert found["title"] == f"{NAME}: interior density profiles"
    assert found["headings"] == [
        *(f"{NAME} (<few>)", "Fit to the observations", "Health of the run"),
        *("Summary", "Figures", "Tables", "Input"),
        *(f"{NAME} (none)", "Health of the run", "Input"),
        *(f"{NAME}: gravity moments", "Figures", "What to cite"),
    ]
    assert {name.replace(" ", "_") for name in found["images"]} >= FIGURES - DISCOVERABILITY_FIGURES
    assert "low effective sample size" in found["warnings"][0]
    assert "no successful run" in found["warnings"][-1]
    assert parse_config(found["input"], "the report") == config
    assert "Wirth, Morf & Helled" in found["cite"]
    assert (found["tables"], found["scripts"], found["overflow"], found["broken"]) == (8, 0, 0, 0)
