"""A set of figures and tables that belong together: a chapter of the report, or files of one prefix."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from postprocess.output.captions import Assumptions
from postprocess.output.style import Plot
from postprocess.output.tables import OutputTable


@dataclass(frozen=True)
class Sketch:
    """A figure's name, and the function that makes it.

    `make` is called only if the figure is wanted, and perhaps in a forked process, so it must read no file.
    """

    name: str
    make: Callable[[], Plot]

    @classmethod
    def of(cls, plot: Plot) -> "Sketch":
        return cls(plot.name, lambda: plot)

    def warned(self, warnings: Sequence[str]) -> "Sketch":
        return Sketch(self.name, lambda: self.make().warned(warnings))


@dataclass(frozen=True)
class Picture:
    """A figure that has been drawn: the bytes of its files, and what the report shows beside it."""

    name: str
    caption: str
    width: float  # mm
    files: Mapping[str, bytes]  # by format
    warnings: tuple[str, ...] = ()  # whether or not they are stamped on it


@dataclass
class Chapter:
    """The figures and tables of one result, or of several results together."""

    title: str
    prefix: str  # of its files' names
    origin: Mapping[str, Any] = field(default_factory=dict)  # of one result: its file's name and attributes
    sketches: list[Sketch] = field(default_factory=list)  # its figures, before they are drawn
    pictures: list[Picture] = field(default_factory=list)  # the same figures, after `drawing.draw`
    tables: list[OutputTable] = field(default_factory=list)  # short enough to print
    data: list[OutputTable] = field(default_factory=list)  # long: only for CSV
    left_out: list[str] = field(default_factory=list)  # what could not be made, and why
    citations: list[str] = field(default_factory=list)  # what it rests on, besides the method and the input
    assumptions: Assumptions = field(default_factory=dict)  # of its results, for captions

    def stamp(self, warnings: Sequence[str]) -> None:
        """Put warnings on every figure and table."""
        self.sketches = [sketch.warned(warnings) for sketch in self.sketches]
        self.tables = [table.warned(warnings) for table in self.tables]
        self.data = [table.warned(warnings) for table in self.data]

    def sort_figures(self, names: Sequence[str]) -> None:
        """Put them in the order of `names`, and any others last."""
        self.sketches.sort(key=lambda each: names.index(each.name) if each.name in names else len(names))
