"""An ensemble's summary as a notebook shows it."""

from postprocess.analyses.summary.derivation import derivation_tables
from postprocess.analyses.summary.statistics import summarise
from postprocess.analyses.summary.tables import summary_tables
from postprocess.reading.results import WeightedResult

# What the tables' markup needs. Each rule is kept to our own element, so the notebook's look stays.
_STYLE = """<style>
.esm-mpi caption { caption-side: top; text-align: left; font-weight: 600; color: inherit; }
.esm-mpi table { margin: 1em 0 0.3em; }
.esm-mpi th, .esm-mpi td { text-align: left; padding: 0.2em 0.6em; }
.esm-mpi .number { text-align: right; white-space: nowrap; }
.esm-mpi .ends { display: inline-flex; flex-direction: column; vertical-align: middle; text-align: left; }
.esm-mpi .ends > * { position: static; font-size: 0.75em; line-height: 1.1; }
.esm-mpi .bar { text-decoration: overline; }
.esm-mpi .note { font-size: 0.85em; margin: 0.3em 0; }
</style>"""
_NO_MATHS = "tex2jax_ignore mathjax_ignore"  # or a notebook would typeset a user's text between dollars


def summary_html(source: WeightedResult) -> str:
    """The tables of `python -m postprocess summary`, with their notes and warnings."""
    tables = [*derivation_tables(source), *summary_tables(summarise(source))]
    return f'{_STYLE}\n<div class="esm-mpi {_NO_MATHS}">\n{"".join(each.as_html() for each in tables)}</div>'
