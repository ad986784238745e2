"""`--warnings caption`: clean figures and tables, with a caption file beside each."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from matplotlib.lines import Line2D

from esm_mpi.inputs.load import load_config
from postprocess.output import style
from postprocess.reading.assumptions import _given_numbers
from tests.analyses.made_up import INPUTS, command, uranus, write
from tests.postprocess.test_text import AWKWARD, Page

COARSE = "profile.levels is only 16"


def has_red_text(path):
    return bool(np.all(np.round(255 * imread(path)[..., :3]) == (0xA0, 0x2C, 0), axis=-1).any())


def assert_captioned(folder, warning):
    """Every figure and table is clean, and has a caption with the warning. Returns the captions."""
    figures, tables = list(folder.glob("*.png")), list(folder.glob("*.tex"))
    assert figures and not any(map(has_red_text, figures))
    assert not any("Warning" in path.read_text() for path in tables)
    paths = [
        *(p.with_suffix(".caption.txt") for p in figures),
        *(p.with_suffix(".table.caption.txt") for p in tables),
    ]
    assert set(paths) == set(folder.glob("*.txt"))
    captions = [path.read_text("utf-8") for path in paths]
    for caption in captions:
        shown, assumed, *_, warnings = caption.split("\n\n")
        assert len(shown) > 20 and assumed.startswith("Assumed for ") and warning in warnings
    return captions


@pytest.mark.parametrize(
    "arguments",
    [
        ("figures", "a.h5", "--only", "summary,health,k2,moments"),
        ("compare", "a.h5", "b.h5", "--quantities", "k2"),
        ("discontinuities", "a.h5", "--format", "latex"),
        ("discoverability", "a.h5"),
        ("forecast", "a.h5", "--observe", "k2=1%"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_every_command_moves_its_warnings_into_captions(capsys, arguments):
    write(Path("a.h5"), 400)
    write(Path("b.h5"), 400, uranus("planet.rotation_period=16 h"))
    status, out, err = command(capsys, *arguments, "--out", "out", "--warnings", "caption")
    assert status == 0 and COARSE in err
    assert "latex" not in arguments or ("tabular" in out and "Warning" not in out)
    for caption in assert_captioned(Path("out"), COARSE):
        # As input/uranus.yaml has them: 62,092 s, and the moments in millionths.
        assert "rotation period = 17.24778 h" in caption and "J4 = (-35.522 ± 0.466) × 1e-6" in caption
        assert "with the prior subdivision" in caption and "400 effective samples" in caption
    assert all(COARSE in path.read_text() for path in Path("out").glob("*.csv"))


def test_by_default_warnings_are_inline_and_no_earlier_caption_is_left(capsys):
    arguments = ("figures", write(Path("a.h5"), 400), "--only", "summary,k2")
    command(capsys, *arguments, "--warnings", "caption")
    assert Path("figures/a_k2.caption.txt").read_text("utf-8").startswith("Distribution of the fluid Love")
    assert "withheld" in Path("figures/a_summary.table.caption.txt").read_text("utf-8")
    command(capsys, *arguments)
    assert has_red_text("figures/a_k2.png") and COARSE in Path("figures/a_summary.tex").read_text()
    assert not list(Path("figures").glob("*.txt"))


def test_a_figure_without_its_stamp_is_the_one_that_never_had_it():
    def plot():
        with style.journal_style():
            figure, _ = style.new_axes("Title")
            style.legend_below(figure, [(Line2D([], []), "A model")])
        return style.Plot("name", figure, "")

    twice = plot().warned(["one " * 40]).warned(["two"])
    assert twice.unstamped().render("png", dpi=100) == plot().render("png", dpi=100)


def test_the_report_has_them_under_its_figures(capsys):
    config = uranus(omit=("pressure", "start_density"))
    path = write(Path("a.h5"), 60, config)
    assert command(capsys, "report", path, "--quantities", "k2", "--warnings", "caption")[0] == 0
    texts = Page(Path("figures/report.html").read_text("utf-8")).texts
    (caption,) = (text for text in texts if text.startswith("Distribution of the f"))
    assert f"Warning: {COARSE}" in caption


def test_a_label_stays_text_and_a_caption_needs_a_folder(capsys):
    paths = [write(Path("a.h5"), 60), write(Path("b.h5"), 70)]
    labels = f'"{AWKWARD}",b'
    assert command(capsys, "compare", *paths, "--labels", labels, "--warnings", "caption")[0] == 0
    assert f"Assumed for Uranus ({AWKWARD}):" in Path("figures/a_vs_b_compare.caption.txt").read_text("utf-8")
    status, _, err = command(capsys, "discontinuities", paths[0], "--warnings", "caption")
    assert (status, "add --out" in err) == (2, True)


@pytest.mark.parametrize(
    ("water", "sizes"),
    [
        (0.03, "0 ± 0.02 for hydrogen, 0 ± 0.03 for water, 0 ± 0.06 for rock"),
        (0, "0 ± 0.02 for hydrogen, 0 ± 0.06 for rock"),
    ],
)
def test_the_corrections_to_the_tables_are_grouped(water, sizes):
    config = load_config(INPUTS / "uranus_composition.yaml", [f"composition.table_errors.water={water}"])
    (given,) = (each for each in _given_numbers(config) if each.startswith("Given with"))
    assert given.endswith(f"; corrections to the tables' volumes at 10, 100 and 1000 GPa, each {sizes}.")
    assert given.count("correction") == 1


def test_a_table_without_error_is_exact_at_every_pressure():
    config = load_config(INPUTS / "uranus_composition.yaml", ["composition.table_errors.water=0"])
    assert next(_given_numbers(config)).endswith("; correction to water's volume = 0.")
