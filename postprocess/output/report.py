"""One self-contained HTML page."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup

from esm_mpi.version import __version__
from postprocess.output import escape
from postprocess.output.chapter import Chapter, Picture

DPI = 200
PIXELS_PER_MM = 5  # on the screen


@dataclass(frozen=True)
class _Image:
    name: str
    caption: str
    png: str  # in base 64
    width: int


def render_report(
    planets: Iterable[str], warnings: Sequence[str], chapters: Iterable[Chapter], stamped: bool = True
) -> str:
    """Unless the pictures are `stamped` with their warnings, their captions have them."""
    page = resources.files(__package__).joinpath("report.html").read_text("utf-8")
    template = jinja2.Template(
        page, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    values = [_template_values(chapter, stamped) for chapter in chapters]
    return template.render(
        title=escape.plain(", ".join(dict.fromkeys(planets))),
        warnings=warnings,
        chapters=values,
        citations=list(dict.fromkeys(line for chapter in values for line in chapter["citations"])),
        version=__version__,
    )


def _template_values(chapter: Chapter, stamped: bool) -> dict[str, Any]:
    tables = {table.name: Markup(table.as_html()) for table in chapter.tables}
    attributes = {name: value for name, value in chapter.origin.items() if name != "schema"}  # for programs
    return {
        "title": escape.plain(chapter.title),
        "fit": tables.pop("fit", None),
        "health": tables.pop("health", None),
        "summary": tables.pop("summary", None),
        "tables": list(tables.values()),
        "images": [_image(picture, stamped) for picture in chapter.pictures],
        "left_out": chapter.left_out,
        "citations": list(map(escape.plain, chapter.citations)),
        "input": attributes.pop("config", None),
        "attributes": attributes,
    }


def _image(picture: Picture, stamped: bool) -> _Image:
    png = base64.b64encode(picture.files["png"]).decode()
    caption = " ".join([picture.caption, *(f"Warning: {each}." for each in picture.warnings if not stamped)])
    return _Image(picture.name.replace("_", " "), caption, png, round(picture.width * PIXELS_PER_MM))
