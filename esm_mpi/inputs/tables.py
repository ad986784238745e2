"""The one reader of text tables: profiles, atmospheres and winds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from esm_mpi.arrays import Floats, Integers
from esm_mpi.errors import InputError
from esm_mpi.inputs.columns import Column, locate_columns
from esm_mpi.inputs.layout import Layout, find_layout
from esm_mpi.inputs.numerals import read_number
from esm_mpi.inputs.text import MEGABYTE, quoted, read_text

MAX_BYTES = 32 * MEGABYTE


@dataclass(frozen=True)
class Table:
    """Columns by name, in SI units, and the line that each row came from."""

    place: str  # what a message puts before a row's number: "uranus.dat, line"
    columns: dict[str, Floats]
    lines: Integers
    units: dict[str, str]  # as written; "" where a column had none
    titles: dict[str, str]  # the columns' headers

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def rows(self, selection: slice | Integers) -> "Table":
        columns = {name: values[selection] for name, values in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[selection])

    def with_column(self, name: str, values: Floats) -> "Table":
        return replace(self, columns=self.columns | {name: values})

    def require(self, name: str, valid: NDArray[np.bool_], cause: str) -> None:
        """Refuse the table at the first row that is not valid."""
        if not valid.all():
            raise InputError(f"{self.place} {self.lines[~valid].min()}: the {name} {cause}")

    def ordered_by(self, name: str) -> "Table":
        """The table with this column rising. It must run one way: if not, it may be two tables in one."""
        values = self[name]
        steps = np.sign(np.diff(values, prepend=values[0]))
        rising = steps.sum() > 0
        self.require(
            name,
            steps >= 0 if rising else steps <= 0,
            f"turns back here, after {'rising' if rising else 'falling'}; the rows must run in one direction "
            "(is this the right column, and only one table?)",
        )
        return self if rising else self.rows(slice(None, None, -1))

    def averaged_over_repeats(self, key: str, name: str) -> tuple[Floats, Floats]:
        """The distinct values of the column `key`, rising, and the mean of the column `name` at each."""
        keys, group, counts = np.unique(self[key], return_inverse=True, return_counts=True)
        return keys, np.asarray(np.bincount(group, self[name]) / counts, dtype=np.float64)


def read_table(path: Path, columns: Sequence[Column], spec: str, option: str) -> Table:
    """Read the columns that the header or `spec` names. Messages call the spec `option`."""
    layout = find_layout(
        read_text(path, MAX_BYTES), str(path), lambda title: any(c.claims(title) for c in columns)
    )
    located = locate_columns(layout, columns, spec, option)
    values = _read_cells(layout, {name: found.index for name, found in located.items()})
    with np.errstate(over="ignore"):
        in_si = {name: values[name] * found.factor for name, found in located.items()}
    table = Table(
        place=f"{path}, line",
        columns=in_si,
        lines=np.array(layout.lines),
        units={name: found.unit for name, found in located.items()},
        titles={name: found.title for name, found in located.items()},
    )
    for name in located:
        table.require(name, np.abs(table[name]) < 1e100, "is too large to be meant")
    return table


def _read_cells(layout: Layout, indices: dict[str, int]) -> dict[str, Floats]:
    """The numbers of some columns, all read with the one decimal mark that fits them."""
    cells = [row[index] for row in layout.rows for index in indices.values()]
    names = list(indices)

    def error(position: int, cause: str) -> InputError:
        row, column = divmod(position, len(names))
        return InputError(f"{layout.name}, line {layout.lines[row]}: the {names[column]} {cause}")

    values = with_point = [read_number(cell, ".") for cell in cells]
    if any("," in cell for cell in cells):
        with_comma = [read_number(cell, ",") for cell in cells]
        if with_comma.count(None) < with_point.count(None):
            values = with_comma
        elif None not in with_comma and with_comma != with_point:
            i = next(i for i, cell in enumerate(cells) if "," in cell)
            raise error(
                i,
                f"{quoted(cells[i])} may be {with_point[i]:.10g} or {with_comma[i]:.10g}, and no other "
                "number shows which; save the table with decimal points and no thousands separators",
            )
    if None in values:
        i = values.index(None)
        if any(read_number(cells[i], mark) is not None for mark in ".,"):
            raise error(i, f"{quoted(cells[i])} has another decimal mark than the rest of the table")
        raise error(i, f"{quoted(cells[i])} is not a finite number" if cells[i] else "is missing")
    return dict(zip(names, np.array(values).reshape(-1, len(names)).T.copy(), strict=True))
