"""A table, rendered as text, CSV, LaTeX or HTML. Every string in it is text, unless it is `Typeset`."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Any, Self

from postprocess.output import escape, typeset

MISSING = "n/a"  # stands for None and NaN, except in CSV, where the cell is empty
COLUMN_CHARACTERS = 58  # about what a journal's column holds
PAGE_CHARACTERS = 118
ROWS_ON_A_PAGE = 40
NOTE_CHARACTERS = 180  # so many, under a table that spans a page, take the height of a row


@dataclass(frozen=True)
class OutputColumn:
    heading: str
    format: str = ".6g"  # of its numbers; CSV keeps all digits
    latex: str | None = None  # our own LaTeX for the heading, never a user's text
    csv: str | None = None  # the heading that scripts know it by, if that is another

    @property
    def printed(self) -> str:
        return typeset.Typeset(self.heading, self.latex) if self.latex else self.heading


MONTE_CARLO = OutputColumn("MC error", csv="error")
MONTE_CARLO_NOTE = (
    "MC error is the Monte Carlo error of the number before it, and shrinks with more runs. It is not the "
    "uncertainty: for that, quote the percentiles."
)


@dataclass(frozen=True)
class OutputTable:
    name: str  # part of a file's name
    title: str
    columns: Sequence[OutputColumn]
    rows: Sequence[Sequence[Any]]  # of strings, numbers and None
    notes: tuple[str, ...] = ()  # under the table
    warnings: tuple[str, ...] = ()  # in every rendering
    printed: "OutputTable | None" = None  # stands in for it in LaTeX and HTML, with the same warnings
    key_columns: int = 0  # if any, a table too wide for a page is split, and each part repeats so many

    @classmethod
    def from_columns(cls, name: str, title: str, columns: Mapping[str, Iterable[Any]]) -> Self:
        """A table of equally long columns, by heading."""
        rows = list(zip(*columns.values(), strict=True))
        return cls(name, title, [OutputColumn(heading) for heading in columns], rows)

    def warned(self, warnings: Iterable[str]) -> Self:
        return replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *warnings))))

    def in_print(self) -> "OutputTable":
        """The table that LaTeX and HTML show."""
        return self.printed.warned(self.warnings) if self.printed else self

    def as_text(self) -> str:
        headings = [column.heading for column in self.columns]
        lines = [list(map(escape.plain, cells)) for cells in (headings, *self._cells())]
        widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        alignments = [">" if numeric else "<" for numeric in self._numeric()]
        body = [
            "  ".join(
                f"{cell:{alignment}{width}}"
                for cell, alignment, width in zip(line, alignments, widths, strict=True)
            ).rstrip()
            for line in lines
        ]
        return "\n".join([escape.plain(self.title), "", *body, *map(escape.plain, self._footer())]) + "\n"

    def as_csv(self) -> str:
        """A header and the rows; then the notes and the warnings, if any, as lines that start with #."""
        text = io.StringIO()
        plain = csv.writer(text, lineterminator="\n")
        quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)  # or a # would start a comment
        for row in ([column.csv or column.heading for column in self.columns], *self.rows):
            cells = [
                escape.csv_cell(cell) if isinstance(cell, str) else "" if _is_missing(cell) else str(cell)
                for cell in row
            ]
            (quoted if "#" in "".join(cells) else plain).writerow(cells)
        text.writelines(escape.csv_comment(f"Note: {note}") + "\n" for note in self.notes)
        text.writelines(escape.csv_comment(f"Warning: {warning}") + "\n" for warning in self.warnings)
        return text.getvalue()

    def as_latex(self, label: str = "", stamped: bool = True) -> str:
        """A table environment that needs no package. A wide one spans a journal's page.

        One that is too long or too wide goes on in further environments, with its notes under the first.
        `label` is ours, or a safe file name. The warnings are left out unless it is `stamped`.
        """
        whole = self.in_print() if stamped else replace(self.in_print(), warnings=())
        notes = sum(map(typeset.printed_length, whole._footer())) // NOTE_CHARACTERS
        first = max(ROWS_ON_A_PAGE // 4, ROWS_ON_A_PAGE - notes)
        starts = [0, *range(first, len(whole.rows), ROWS_ON_A_PAGE), len(whole.rows)]
        widths = whole._widths()
        pages: list[str] = []
        for (start, end), places in product(pairwise(starts), whole._column_groups(widths)):
            columns = [whole.columns[place] for place in places]
            rows = [[row[place] for place in places] for row in whole.rows[start:end]]
            if pages:
                rest = OutputTable(self.name, "Continued", columns, rows)
                pages.append("\\addtocounter{table}{-1}\n" + rest._environment("", widths))
            else:
                pages.append(replace(whole, columns=columns, rows=rows)._environment(label, widths))
        return ("\\clearpage\n" if len(pages) > 2 else "").join(pages)  # LaTeX can hold back only so many

    def _column_groups(self, widths: Sequence[int]) -> list[list[int]]:
        """The places of the columns that share a page."""
        keys = list(range(self.key_columns))
        groups = [keys.copy()]
        for place in range(self.key_columns, len(widths)):
            if keys and groups[-1] != keys and sum(widths[n] for n in (*groups[-1], place)) > PAGE_CHARACTERS:
                groups.append(keys.copy())
            groups[-1].append(place)
        return groups

    def _environment(self, label: str, widths: Sequence[int]) -> str:
        environment = "table*" if sum(widths) > COLUMN_CHARACTERS else "table"
        alignment = "".join("r" if numeric else "l" for numeric in self._numeric())
        rows = [" & ".join(map(typeset.as_latex, cells)) + r" \\" for cells in self._cells()]
        tall = any("}_{" in row for row in rows)  # stacked ends of intervals would touch the next row's
        notes, warnings = self.notes, self._footer()[len(self.notes) :]
        paragraphs = [" ".join(map(typeset.as_latex, notes)), *map(typeset.as_latex, warnings)]
        lines = [
            rf"\begin{{{environment}}}",
            rf"\caption{{{typeset.as_latex(self.title)}}}",
            *([rf"\label{{tab:{label}}}"] if label.isascii() and label else []),
            r"\centering\footnotesize",
            r"\setlength{\tabcolsep}{4pt}" + (r"\renewcommand{\arraystretch}{1.35}" if tall else ""),
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\hline\hline",
            " & ".join(typeset.as_latex(column.printed) for column in self.columns) + r" \\",
            r"\hline",
            *rows,
            r"\hline",
            r"\end{tabular}",
            *(rf"\par\smallskip{{\footnotesize\raggedright {each}\par}}" for each in paragraphs if each),
            rf"\end{{{environment}}}",
        ]
        return "\n".join(lines) + "\n"

    def as_html(self) -> str:
        def row(tag: str, cells: Iterable[str]) -> str:
            classes = (' class="number"' if numeric else "" for numeric in numerics)
            pairs = zip(classes, map(typeset.as_html, cells), strict=True)
            return "<tr>" + "".join(f"<{tag}{kind}>{cell}</{tag}>" for kind, cell in pairs) + "</tr>"

        if self.printed:
            return self.in_print().as_html()
        numerics = self._numeric()
        lines = [
            "<table>",
            f"<caption>{typeset.as_html(self.title)}</caption>",
            f"<thead>{row('th', (column.printed for column in self.columns))}</thead>",
            "<tbody>",
            *(row("td", cells) for cells in self._cells()),
            "</tbody>",
            "</table>",
            *(f'<p class="note">{typeset.as_html(line)}</p>' for line in self._footer()),
        ]
        return "\n".join(lines) + "\n"

    def _footer(self) -> list[str]:
        return [*self.notes, *(f"Warning: {warning}" for warning in self.warnings)]

    def _numeric(self) -> list[bool]:
        """Whether each column is aligned as numbers are: all are, but those that hold words."""
        return [
            not any(isinstance(row[index], str) and not _reads_as_number(row[index]) for row in self.rows)
            for index in range(len(self.columns))
        ]

    def _cells(self) -> list[list[str]]:
        def render(cell: Any, column: OutputColumn) -> str:
            if isinstance(cell, str):
                return cell
            return MISSING if _is_missing(cell) else typeset.number(format(cell, column.format))

        return [list(map(render, row, self.columns)) for row in self.rows]

    def _widths(self) -> list[int]:
        """About how many characters each column takes in print."""
        lines = [[column.printed for column in self.columns], *self._cells()]
        return [2 + max(map(typeset.printed_length, cells)) for cells in zip(*lines, strict=True)]


class Rounded(float):
    """A number that is shown with its own format, whatever its column's. CSV keeps all digits."""

    spec: str

    def __new__(cls, value: float, spec: str) -> Self:
        number = super().__new__(cls, value)
        number.spec = spec
        return number

    def __format__(self, _: str) -> str:
        return format(float(self), self.spec)


def _is_missing(cell: Any) -> bool:
    return cell is None or math.isnan(cell)


def _reads_as_number(text: str) -> bool:
    return not text or text.lstrip("([+-−<>")[:1].isdigit()
