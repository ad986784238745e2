"""The analyses, each in a folder with its own statistics, tables and figures.

To add one, make its folder and name it in ANALYSES. Two of its modules are looked for, and both are optional:

`command.py` makes it a subcommand of that name. It has `add_arguments(parser)` and `run(args) -> int`, and
its docstring is its help. It imports NumPy and the like only inside `run`, so that `--help` stays quick, and
so that `__main__` can first keep those libraries from starting threads.

`contribution.py` puts it into `figures`, `report` and `export`. Its CONTRIBUTION is a subclass of
`postprocess.analyses.study.Contribution`.
"""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

# In the order of the report, and of the list of commands.
ANALYSES = (
    "summary",
    "wedge",
    "profiles",
    "composition",
    "cooling",
    "structures",
    "prior",
    "histograms",
    "corner",
    "moments",
    "winds",
    "modes",
    "discontinuities",
    "discoverability",
    "derived",
    "compare",
    "catalogue",
    "forecast",
    "verify",
)


def modules_named(name: str) -> dict[str, ModuleType]:
    """The module of this name in each analysis that has one."""
    paths = {analysis: f"{__name__}.{analysis}.{name}" for analysis in ANALYSES}
    return {analysis: import_module(path) for analysis, path in paths.items() if find_spec(path)}
