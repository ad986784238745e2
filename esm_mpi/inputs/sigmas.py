"""The error of a measurement: `sigma`, or `plus` and `minus` where it differs above and below."""

from collections.abc import Callable

from esm_mpi.model.data.uncertain_keys import UNSIGNED
from esm_mpi.spec.fields import Field

ERROR_KEYS = ("sigma", "plus", "minus")


def read_error(section: Field, read: Callable[[Field], float]) -> tuple[float, float]:
    """The errors below and above the value."""
    lopsided = section["plus"] or section["minus"]
    if lopsided and section["sigma"]:
        raise lopsided.error("give either sigma, or plus and minus", section["sigma"])
    fields = (section["minus"], section["plus"]) if lopsided else (section["sigma"],) * 2
    if section["minus"] and section["minus"].text().startswith(("-", "\u2212")):
        raise section["minus"].error(UNSIGNED)
    below, above = map(read, fields)
    for field, error in zip(fields, (below, above), strict=True):
        if error <= 0:
            raise field.error("must be positive")
    return below, above


def error_field(section: Field) -> Field:
    """Where to report an error that is too small."""
    return section["sigma"] or section
