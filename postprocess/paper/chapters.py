"""Every figure and table of a paper, collected from the analyses."""

import difflib
import gc
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from esm_mpi.errors import InputError
from esm_mpi.progress import Progress
from postprocess.analyses import modules_named
from postprocess.analyses.corner.contribution import check_quantities
from postprocess.analyses.study import Contribution, Study, Wishes
from postprocess.analyses.summary.statistics import summarise
from postprocess.analyses.summary.tables import health_table
from postprocess.messages import say
from postprocess.output import escape
from postprocess.output.chapter import Chapter
from postprocess.reading.assumptions import assumptions_of
from postprocess.reading.choosing import check_chosen
from postprocess.reading.overlays import Overlay, read_overlays
from postprocess.reading.quantities import missing_datasets
from postprocess.reading.results import WeightedResult
from postprocess.reading.scan import scan

EVERYTHING = Wishes()


def chapters(
    sources: Sequence[WeightedResult],
    overlays: Sequence[Overlay],
    wishes: Wishes = EVERYTHING,
    draw: Callable[[Sequence[Chapter]], None] = lambda chapters: None,
) -> Iterator[Chapter]:
    """The chapter of each result in turn, so that only one is in memory; then those of several results.

    `draw` is called with each chapter before it is yielded, to turn its sketches into pictures.
    """
    joint = list(_joint_chapters(sources, wishes))
    for source in sources:
        origin = {"file": escape.plain(source.result.path.name), **source.result.attributes}
        chapter = Chapter(source.title, source.prefix, origin, assumptions=assumptions_of([source]))
        chapter.citations += source.result.config.traits.citations
        if source is not sources[0]:
            gc.collect()  # frees the last result's bands, which cycles of references would keep
        if source.weights.any():
            _fill(chapter, Study(source, overlays, wishes))
        else:
            chapter.tables.append(health_table(summarise(source)))
            chapter.left_out.append("no successful run, so there are no figures")
        for line in chapter.left_out:
            say(f"{source.result.path}: {line}")
        draw([_narrowed(chapter, wishes), *joint])  # joint figures are drawn with the first result's
        yield chapter
    yield from joint


def figure_names(sources: Sequence[WeightedResult], wishes: Wishes = EVERYTHING) -> list[str]:
    """The names of the figures that any of these results has. No profile is read."""
    joint = [each.name for chapter in _joint_chapters(sources, EVERYTHING) for each in chapter.sketches]
    return list(dict.fromkeys([*_own_figure_names(sources, wishes), *joint]))


def read_request(
    sources: Sequence[WeightedResult], wishes: Wishes, models: Sequence[Mapping[str, Any]]
) -> list[Overlay]:
    """Check what the user asks of these results before any work is done, and read the user's `models`."""
    _check_wishes(sources, wishes)
    return read_overlays(models, any(source.result.has("temperature") for source in sources))


def _check_wishes(sources: Sequence[WeightedResult], wishes: Wishes) -> None:
    """Refuse a name that no result has."""
    if not (usable := [source for source in sources if source.weights.any()]):
        return
    check_chosen(usable, wishes.quantities)
    if wishes.corner:
        check_quantities(usable, wishes.corner)
    if not wishes.only:
        return
    tables = [name for each in _contributions(usable, wishes) for name in each.table_names()]
    if set(wishes.only) <= {*_own_figure_names(usable, wishes), *tables}:
        return
    known = [*figure_names(usable, wishes), *tables]
    for name in wishes.only:
        if name not in known:
            near = "".join(f" Did you mean {each}?" for each in difflib.get_close_matches(name, known, 1))
            paths = ", ".join(str(source.result.path) for source in usable)
            raise InputError(
                f"--only: there is no figure {name!r} of {paths}.{near} --list names them, "
                f"and the tables are {', '.join(dict.fromkeys(tables))}"
            )


def _analyses() -> list[type[Contribution]]:
    return [module.CONTRIBUTION for module in modules_named("contribution").values()]


def _contributions(sources: Sequence[WeightedResult], wishes: Wishes) -> Iterator[Contribution]:
    for source in sources:
        if source.weights.any():
            study = Study(source, (), wishes)
            yield from (analysis(study) for analysis in _analyses())


def _own_figure_names(sources: Sequence[WeightedResult], wishes: Wishes) -> Iterator[str]:
    return (name for each in _contributions(sources, wishes) for name in each.names)


def _joint_chapters(sources: Sequence[WeightedResult], wishes: Wishes) -> Iterator[Chapter]:
    for analysis in _analyses():
        if wishes.wants(*analysis.joint_figures):
            for chapter in analysis.joint_chapters([source for source in sources if source.weights.any()]):
                yield _narrowed(chapter, wishes)


def _fill(chapter: Chapter, study: Study) -> None:
    """Run the wanted analyses on one result, with one pass over its profiles, and add what they make."""
    contributions = [analysis(study) for analysis in _analyses()]
    contributions = [each for each in contributions if study.wants(*each.names, *each.table_names())]
    for contribution in contributions:
        contribution.prepare()
    scan(study.source, study.accumulators)
    with Progress(len(contributions), f"Analysing {study.source.label}", "analyses") as progress:
        for contribution in contributions:
            contribution.add_to(chapter)
            progress.advance(1)
    chapter.stamp(study.source.warnings)
    chapter.sort_figures(study.figure_names)
    if not study.wishes.only:
        for name in missing_datasets(study.source.result):
            chapter.left_out.append(f"no dataset {name}, so what needs it is left out")


def _narrowed(chapter: Chapter, wishes: Wishes) -> Chapter:
    """The chapter, with what `--only` does not name removed from it."""
    if wishes.only:
        chapter.sketches = [sketch for sketch in chapter.sketches if wishes.wants(sketch.name)]
        chapter.tables = [table for table in chapter.tables if wishes.wants(table.name)]
        chapter.data = []
    return chapter
