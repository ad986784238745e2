"""The folder that a command writes its figures and tables into, with their warnings on them or beside."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from postprocess.arguments import IN_CAPTION
from postprocess.output.captions import Assumptions, caption_text
from postprocess.output.chapter import Picture
from postprocess.output.files import make_folder, write_file
from postprocess.output.style import Plot
from postprocess.output.tables import OutputTable


@dataclass(frozen=True)
class Destination:
    folder: Path
    captions: bool  # whether warnings go into a caption file, and not on the figure or the table
    assumptions: Assumptions = field(default_factory=dict)  # for those files

    @classmethod
    def of(cls, args: argparse.Namespace, assumptions: Assumptions) -> Self:
        """From `--out` and `--warnings`. The folder is made if need be."""
        make_folder(args.out)
        return cls(args.out, args.warnings == IN_CAPTION, assumptions)

    def save_plot(self, plot: Plot, prefix: str) -> Path:
        """Write PREFIX_NAME.pdf and .png, and return the first."""
        self._caption(f"{prefix}_{plot.name}", [plot.caption], plot.warnings)
        return (plot.unstamped() if self.captions else plot).save(self.folder, prefix)[0]

    def save_picture(self, picture: Picture, prefix: str) -> None:
        """Likewise for a figure that is drawn already, with its warnings unless there are `captions`."""
        self._caption(f"{prefix}_{picture.name}", [picture.caption], picture.warnings)
        for suffix, content in picture.files.items():
            write_file(self.folder / f"{prefix}_{picture.name}.{suffix}", content)

    def save_latex(self, table: OutputTable, stem: str) -> Path:
        """Write STEM.tex, with the label tab:STEM."""
        shown = table.in_print()
        # A figure may have the same stem.
        self._caption(f"{stem}.table", [f"{shown.title}.", *shown.notes], shown.warnings)
        write_file(path := self.folder / f"{stem}.tex", table.as_latex(stem, stamped=not self.captions))
        return path

    def _caption(self, stem: str, shown: Sequence[str], warnings: Sequence[str]) -> None:
        """It comes first, so that a full disk cannot leave a figure whose warnings are nowhere."""
        path = self.folder / f"{stem}.caption.txt"
        if self.captions:
            write_file(path, caption_text(shown, self.assumptions, warnings))
        else:
            path.unlink(missing_ok=True)  # it would describe an earlier figure
