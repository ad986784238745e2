"""The work of a pilot, in a form that a campaign can share among its ranks, save, and show the progress of.

A pilot is a function of what its tasks return. So a pilot that was stopped is simply begun again: the saved
tasks return at once.
"""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Protocol

import numpy as np

from esm_mpi.spec.datasets import Runs

# Makes the rows with some ids. A row depends on its id alone, whichever others are made with it.
Maker = Callable[[range], Runs]


class Task(Protocol):
    """Rows to be made for a pilot. It is a frozen dataclass, which can be sent to another rank."""

    @property
    def label(self) -> str:
        """A few words for the progress line."""

    @property
    def key(self) -> str:
        """A text that differs between any two tasks of one input that give different rows."""

    @property
    def step(self) -> int:
        """The fewest rows that are worth making at once."""

    def maker(self) -> Maker:
        """Build what the rows need. A rank does that once for a task."""


Sharer = Callable[[Task, range], Runs]
_SHARER: ContextVar[Sharer] = ContextVar("sharer", default=lambda task, ids: task.maker()(ids))


def carry_out(task: Task, ids: range) -> Runs:
    """The task's rows with these ids, of which there must be some: arrays of numbers, by name."""
    return _SHARER.get()(task, ids)


def joined(parts: list[Runs]) -> Runs:
    """The rows of all the parts, one part after another."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


@contextlib.contextmanager
def shared_by(sharer: Sharer) -> Iterator[None]:
    """Within this block, `sharer` carries out the tasks."""
    token = _SHARER.set(sharer)
    try:
        yield
    finally:
        _SHARER.reset(token)
