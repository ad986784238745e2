"""Every rank but 0: carry out orders until dismissed."""

import time
import traceback
from pathlib import Path
from typing import Any

from esm_mpi.campaign.batches import BatchRunner
from esm_mpi.campaign.errors import CampaignError
from esm_mpi.campaign.making import forget_maker
from esm_mpi.campaign.messages import HALT, ORDER, REPORT, Advance, Batch, Call, Dismissal, Done, nap, receive
from esm_mpi.campaign.stopping import Stop
from esm_mpi.errors import InputError

REPORT_SECONDS = 1.0


class Worker:
    def __init__(self, comm: Any, stop: Stop) -> None:
        self._comm, self._stop = comm, stop
        self._runner: BatchRunner | None = None
        self._halt_received = False
        self._runs = self._successes = 0  # not yet reported
        self._reported = 0.0

    def serve(self) -> list[Path]:
        """Returns the job's results or raises its error, as rank 0 does."""
        while not isinstance(order := self._next_order(), Dismissal):
            self._send(self._carry_out(order))
        self._send(Done())
        if isinstance(order.outcome, Exception):
            raise order.outcome
        return order.outcome

    def _next_order(self) -> Batch | Call | Dismissal:
        since = time.monotonic()
        while (order := receive(self._comm, ORDER)) is None:
            nap(time.monotonic() - since)
        self._listen_for_halt()
        return order

    def _carry_out(self, order: Batch | Call) -> Done:
        try:
            if isinstance(order, Call):
                return Done(order.function(self._halted, self._comm, *order.arguments))
            return Done(self._sample(order))
        except Exception as error:
            if isinstance(error, InputError) or (isinstance(error, OSError) and error.errno):
                return Done(error=error)
            trace = traceback.format_exc().rstrip()
            return Done(error=CampaignError(f"rank {self._comm.rank} failed:\n{trace}"))

    def _sample(self, batch: Batch) -> Path | None:
        if batch.plan is not None:
            forget_maker()
            self._runner = BatchRunner(batch.plan)
        assert self._runner is not None
        rest = self._runner.sample(batch.ids, self._count, self._halted)
        self._report(rest)  # before saving, so that the next batch comes meanwhile
        return self._runner.save()

    def _count(self, runs: int, successes: int) -> None:
        self._runs += runs
        self._successes += successes

    def _halted(self) -> bool:
        if self._stop.reason or time.monotonic() - self._reported >= REPORT_SECONDS:
            self._report()
        self._listen_for_halt()
        return self._halt_received or self._stop.reason is not None

    def _listen_for_halt(self) -> None:
        if receive(self._comm, HALT):
            self._halt_received = True

    def _report(self, rest: range | None = None) -> None:
        self._send(Advance(self._runs, self._successes, rest, self._stop.reason))
        self._runs = self._successes = 0
        self._reported = time.monotonic()

    def _send(self, report: Advance | Done) -> None:
        self._comm.send((self._comm.rank, report), dest=0, tag=REPORT)
