"""Running a job's pilots, with their tasks shared among the ranks, saved, and shown as progress.

Each pilot runs on rank 0. Its tasks (see `sampling.sharing`) are cut into pieces of `task.step` rows,
whatever the number of ranks. In a round, every rank makes a few pieces, and rank 0 collects them.
"""

import contextlib
import hashlib
import logging
import math
import secrets
import time
from collections.abc import Callable
from typing import Self

from esm_mpi.campaign.crew import Crew
from esm_mpi.campaign.errors import StoppedError
from esm_mpi.campaign.making import forget_maker, make_pieces
from esm_mpi.errors import InputError
from esm_mpi.model.method import Pilot
from esm_mpi.progress import OpenProgress
from esm_mpi.sampling.sharing import Task, joined, shared_by
from esm_mpi.spec.datasets import Runs
from esm_mpi.storage.pieces import PieceFiles
from esm_mpi.storage.source import split

log = logging.getLogger(__name__)

ALONE_SECONDS = 0.3  # rank 0 works alone for this long: the others would need as long to load their kernels
ROUND_SECONDS = 0.25  # after a quicker round, each rank gets twice as many pieces
SAVE_SECONDS = 1.0  # how often the pieces are saved. A job whose pilots are quicker than this saves none.
QUIET_SECONDS = 2.0  # before the first line of progress in a log


class SharedPilots:
    """Runs pilots one after the other, within `with`, under one line of progress."""

    def __init__(self, crew: Crew) -> None:
        self._crew = crew
        self._progress = OpenProgress("Pilot", "trial runs", QUIET_SECONDS)
        self._began = math.inf  # when the first piece was done, and so the kernels compiled

    def __enter__(self) -> Self:
        self._progress.__enter__()
        return self

    def __exit__(self, *exception: object) -> None:
        self._progress.__exit__()
        forget_maker()

    def run(self, pilot: Callable[[], Pilot], label: str, files: PieceFiles | None) -> Pilot | InputError:
        """What `pilot` returns, or why it refuses its input. Raises the reason for halting early.

        Without `files`, nothing is saved.
        """
        self._label, self._files = label, files
        self._token = secrets.token_hex(8)  # tells a rank this pilot's tasks from another's with the same key
        self._pieces = files.read() if files else {}
        self._unsaved: list[str] = []
        self._saved_at = time.monotonic()
        if saved := sum(len(next(iter(rows.values()))) for rows in self._pieces.values()):
            log.info("%s: resuming its pilot with %s trial runs saved", label, f"{saved:,}")
        try:
            with shared_by(self._carry_out), self._crew.stop.interrupting():
                found: Pilot | InputError = pilot()
        except InputError as error:  # its work is saved too, for a sweep that is resumed
            found = error
        except StoppedError:
            self._save()
            raise
        if self._lasted(SAVE_SECONDS):
            self._save()
        return found

    def _carry_out(self, task: Task, ids: range) -> Runs:
        key = hashlib.sha256(task.key.encode()).hexdigest()[:32]
        names = {piece: f"{key}-{piece.start}-{piece.stop}" for piece in split(ids, task.step)}
        with self._crew.stop.postponing():  # a signal must not break into a message or a file
            self._make_missing(task, key, names)
        return joined([self._pieces[name] for name in names.values()])

    def _make_missing(self, task: Task, key: str, names: dict[range, str]) -> None:
        each, total = 1, sum(map(len, names))
        while missing := [piece for piece, name in names.items() if name not in self._pieces]:
            started = time.monotonic()
            made = self._round(task, key, missing, each)
            self._began = min(self._began, time.monotonic())
            for piece in sorted(made, key=lambda piece: piece.start):  # so the same refusal is always first
                if isinstance(rows := made[piece], InputError):
                    raise rows
                self._pieces[names[piece]] = rows
                self._unsaved.append(names[piece])
            count = sum(map(len, made))
            done = total - sum(map(len, missing)) + count
            self._progress.advance(count, f"{self._label}: {task.label}, {done:,} of {total:,}")
            if time.monotonic() - started < ROUND_SECONDS:
                each *= 2
            if self._lasted(SAVE_SECONDS) and time.monotonic() - self._saved_at >= SAVE_SECONDS:
                self._save()

    def _round(self, task: Task, key: str, missing: list[range], each: int) -> dict[range, Runs | InputError]:
        """Have each rank make up to `each` of the first missing pieces."""
        ranks = min(self._crew.size, len(missing)) if self._lasted(ALONE_SECONDS) else 1
        # A signal may break into rank 0's pieces, since the first of them may compile for a minute.
        guards = [self._crew.stop.interrupting, *[contextlib.nullcontext] * (ranks - 1)]
        shares = [
            (self._token + key, task, missing[rank : ranks * each : ranks], guard)
            for rank, guard in enumerate(guards)
        ]
        return {piece: rows for made in self._crew.call(make_pieces, shares) for piece, rows in made.items()}

    def _lasted(self, seconds: float) -> bool:
        return time.monotonic() - self._began >= seconds

    def _save(self) -> None:
        if self._files and self._unsaved:
            self._files.write({name: self._pieces[name] for name in self._unsaved})
        self._unsaved, self._saved_at = [], time.monotonic()
