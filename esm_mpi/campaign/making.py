"""A rank's part in a pilot: making some pieces of a task."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from esm_mpi.errors import InputError
from esm_mpi.sampling.sharing import Maker, Task
from esm_mpi.spec.datasets import Runs

_LAST_MAKER: dict[str, Maker] = {}  # by its task's name. It is kept, since a task comes in several orders.


def make_pieces(
    halted: Callable[[], bool],
    comm: Any,
    name: str,
    task: Task,
    pieces: list[range],
    guard: Callable[[], AbstractContextManager[None]],
) -> dict[range, Runs | InputError]:
    """The rows of each piece, made within `guard()`, up to the first piece that the task refuses.

    A refusal is returned and not raised, since it need not end the job: a sweep goes on without that value.
    """
    made: dict[range, Runs | InputError] = {}
    for ids in pieces:
        if halted():
            break
        try:
            with guard():
                if name not in _LAST_MAKER:
                    forget_maker()
                    _LAST_MAKER[name] = task.maker()
                made[ids] = _LAST_MAKER[name](ids)
        except InputError as error:
            made[ids] = error
            break
    return made


def forget_maker() -> None:
    """Free the memory that the last task holds."""
    _LAST_MAKER.clear()
