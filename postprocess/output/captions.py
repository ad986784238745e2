"""The text of a caption file: what a figure or a table shows, what was assumed, and its warnings."""

from collections.abc import Mapping, Sequence

from postprocess.output import escape

Assumptions = Mapping[str, Sequence[str]]  # sentences, by the title of the result that they hold for


def caption_text(shown: Sequence[str], assumptions: Assumptions, warnings: Sequence[str]) -> str:
    """Plain text. `shown` has the sentences of its first paragraph."""
    lists = {f"Assumed for {title}": lines for title, lines in _shared_first(assumptions).items()}
    paragraphs = [[" ".join(shown)], *([f"{name}:", *(f"- {x}" for x in xs)] for name, xs in lists.items())]
    if warnings:
        paragraphs.append([f"Warning: {warning}" for warning in warnings])
    return "\n\n".join("\n".join(map(escape.plain, lines)) for lines in paragraphs) + "\n"


def _shared_first(assumptions: Assumptions) -> Assumptions:
    """What holds for each of several results is said once."""
    if len(assumptions) < 2:
        return assumptions
    first, *others = assumptions.values()
    shared = [line for line in first if all(line in lines for lines in others)]
    own = [(title, [line for line in lines if line not in shared]) for title, lines in assumptions.items()]
    return {title: lines for title, lines in [("every result", shared), *own] if lines}
