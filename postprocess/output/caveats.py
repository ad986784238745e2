"""What must be said wherever the heavy part is shown split into rock and water."""

from collections.abc import Iterable

_OF_THE_SPLIT = {"rock_mass", "water_mass", "rock_share", "mantle_rock_share"}
SPLIT_NOTE = (
    "The split of the heavy part into rock and water rests on the prior: gravity cannot tell water from a "
    "mixture of rock and gas."
)


def split_notes(names: Iterable[str]) -> list[str]:
    """The note, if any of these quantities or profiles needs it."""
    return [SPLIT_NOTE] if _OF_THE_SPLIT.intersection(names) else []


def split_title(title: str, names: Iterable[str]) -> str:
    """A figure's title, which says it too, since a figure may be shown without its caption."""
    return f"{title}; rock versus water rests on the prior" if split_notes(names) else title
