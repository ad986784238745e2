"""Users' text stays text."""

import csv
import io
import re
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib.lines import Line2D

from postprocess.output import escape
from postprocess.output.style import Plot, journal_style, legend_below, new_axes
from postprocess.output.tables import OutputColumn, OutputTable, Rounded

AWKWARD = r"=Été <b>&amp; a_b $x^2$ 5% a/b \end{x} ~#,=1"

seeded = settings(derandomize=True, database=None, deadline=None)


def table_of(text):
    rows = [(text, -1.5e-7), ("[x]", np.nan), ("*", Rounded(1234.5678, ",.1f"))]
    return OutputTable("name", text, [OutputColumn(text), OutputColumn("value")], rows, (text,), (text,))


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_html_keeps_text():
    page = Page(table_of(AWKWARD).as_html())
    assert page.tags == {
        "table",
        "caption",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
        "p",
        "sup",
    }  # sup: of -1.5e-7
    assert page.texts.count(AWKWARD) == 4


@seeded
@given(st.text(alphabet='=+-@,;" \t\r\na1', max_size=8))
@example(AWKWARD)
def test_no_text_becomes_a_formula_in_csv(text):
    header, first, second, third, note, warning = csv.reader(io.StringIO(table_of(text).as_csv()))
    cells = (*header, first[0], *note, *warning)
    assert not any(cell.strip().startswith(("=", "+", "-", "@")) for cell in cells)
    assert first[0].removeprefix("'") == escape.plain(text)
    assert (first[1], second[1], third[1]) == ("-1.5e-07", "", "1234.5678")
    assert note[0].startswith("# Note:") and warning[0].startswith("# Warning:")


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX, poppler"
)
def test_latex_compiles_to_the_same_text(tmp_path):
    tables = table_of(AWKWARD).as_latex() + table_of("π Men c: H₂O, 4 M⊕").as_latex()
    document = r"\documentclass{article}\begin{document}" + tables + r"\end{document}"
    (tmp_path / "table.tex").write_text(document, encoding="utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "table"], cwd=tmp_path, check=True, capture_output=True)
    text = subprocess.check_output(["pdftotext", "table.pdf", "-"], cwd=tmp_path, text=True)
    for piece in ("<b>&amp;", "5% a/b", r"\end{x}", "[x]", "$x", "π", "⊕"):
        assert piece in text


def test_only_a_wide_table_spans_the_page():
    assert table_of("a").as_latex().startswith("\\begin{table}\n")
    assert table_of(3 * AWKWARD).as_latex().startswith("\\begin{table*}\n")


def test_latex_escapes_every_special_character():
    assert escape.latex(r"<&_$%\é") == r"\textless{}\&\_\$\%\textbackslash{}é"
    assert r"{[}x] & n/a \\" in table_of("a").as_latex()
    assert r"a & $-1.5 \times 10^{-7}$ \\" in table_of("a").as_latex()


@seeded
@given(st.text(max_size=300))
@example("../../x")
@example("-rf")
@example("é" * 300)
def test_a_file_name_is_never_a_path_or_an_option(text):
    name = escape.file_name(text)
    assert 0 < len(name.encode()) <= escape.MAX_FILE_NAME_BYTES
    assert not set(name) & set("/\\. \0<>&$%=")
    assert not name.startswith("-")


def test_names_that_would_collide_are_told_apart():
    assert escape.file_name("Été/b") == "Été_b"
    assert escape.distinct(["a", "A", "a_2", "a"]) == ["a", "A_2", "a_2_2", "a_3"]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler's pdftotext")
@pytest.mark.parametrize("text", [AWKWARD, r"_first $\frac$", r"one \$ and $"])
def test_a_plot_shows_the_text_as_typed(text, tmp_path):
    with journal_style():
        figure, _ = new_axes(text)
        legend_below(figure, [(Line2D([], []), text)])
    pdf, _ = Plot("name", figure, "").warned([text]).save(tmp_path)
    shown = subprocess.check_output(["pdftotext", "-raw", pdf, "-"], text=True)
    assert re.sub("[ \N{ZERO WIDTH SPACE}]", "", shown).count(text.replace(" ", "")) == 3


def test_letters_that_no_font_has_give_one_line(tmp_path, capsys, recwarn):
    with journal_style():
        figure, _ = new_axes("海王星")
    Plot("name", figure, "").save(tmp_path)
    assert capsys.readouterr().err == "warning: figure name: the font lacks some letters of a name or label\n"
    assert not recwarn
