"""One self-contained HTML page."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup

from esm_mpi.progress import Progress
from esm_mpi.version import __version__
from postprocess import escape
from postprocess.figures.style import MM_PER_INCH, Plot
from postprocess.material import Material
from postprocess.sources import Source
from postprocess.tables import Table

DPI = 200
PIXELS_PER_MM = 5  # on the screen


@dataclass(frozen=True)
class _Image:
    name: str
    caption: str
    png: str  # in base 64
    width: int


def render_report(sources: Sequence[Source], materials: Iterable[Material]) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(
        resources.files(__package__).joinpath("report.html").read_text("utf-8")
    )
    return template.render(
        title=escape.plain(", ".join(dict.fromkeys(source.planet for source in sources))),
        warnings=[f"{source.label}: {warning}" for source in sources for warning in source.warnings],
        sections=[_section(material) for material in materials],
        version=__version__,
    )


def _section(material: Material) -> dict[str, Any]:
    images = []
    with Progress(len(material.plots), f"Drawing {material.prefix}", "figures") as progress:
        while material.plots:
            images.append(_image(material.plots.pop(0)))
            progress.advance(1)
    tables = {table.name: _html(table) for table in material.tables}
    section: dict[str, Any] = {
        "title": escape.plain(material.title),
        "health": tables.pop("health", None),
        "summary": tables.pop("summary", None),
        "tables": list(tables.values()),
        "images": images,
        "left_out": material.left_out,
        "input": None,
    }
    if material.summary:
        source = material.summary.source
        attributes = dict(source.result.attributes)
        section["input"] = attributes.pop("config")
        section["attributes"] = {"file": escape.plain(source.result.path.name), **attributes}
    return section


def _html(table: Table) -> Markup:
    return Markup(table.as_html())


def _image(plot: Plot) -> _Image:
    (png,) = plot.render("png", dpi=DPI)
    width = round(plot.figure.get_figwidth() * MM_PER_INCH * PIXELS_PER_MM)
    return _Image(plot.name.replace("_", " "), plot.caption, base64.b64encode(png).decode(), width)
