"""Drawing the figures of chapters into PDF and PNG bytes, on several cores."""

import contextlib
import gc
import io
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from functools import partial

import joblib

from postprocess.output import style
from postprocess.output.chapter import Chapter, Picture, Sketch

MAX_WORKERS = 4  # each takes memory, and a result has too few figures to keep more of them busy

Drawn = tuple[Picture, str]  # a figure, and the warnings that were printed while it was drawn
_jobs: list[Callable[[], Drawn]] = []  # filled only in a worker


def usable_cores() -> int:
    """How many cores this process may use. SLURM can allot fewer than the system would let it run on."""
    cores: int = joblib.cpu_count()  # which heeds the CPU affinity and a container's quota
    allotted = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    return max(1, min(cores, int(allotted))) if allotted.isdecimal() else cores


def draw(
    chapters: Sequence[Chapter], formats: Sequence[str], dpi: int = style.DPI, stamped: bool = True
) -> None:
    """Replace each chapter's `sketches` by `pictures`, which show their warnings if they are `stamped`.

    Neither the pictures nor the order of the warnings depend on the number of cores.
    """
    owners = [chapter for chapter in chapters for _ in chapter.sketches]
    jobs = [
        partial(_draw, sketch, formats, dpi, stamped) for chapter in chapters for sketch in chapter.sketches
    ]
    workers = min(usable_cores(), MAX_WORKERS, len(jobs)) if sys.platform == "linux" else 1
    drawn = _in_workers(jobs, workers) if workers > 1 else [job() for job in jobs]
    for chapter, (picture, warnings) in zip(owners, drawn, strict=True):
        chapter.pictures.append(picture)
        chapter.sketches = []
        sys.stderr.write(warnings)


def _draw(sketch: Sketch, formats: Sequence[str], dpi: int, stamped: bool) -> Drawn:
    gc.collect(0)  # frees the pixels of the figure before, which refers to itself
    with contextlib.redirect_stderr(io.StringIO()) as warnings:
        plot = sketch.make()
        shown = plot if stamped else plot.unstamped()
        files = dict(zip(formats, shown.render(*formats, dpi=dpi), strict=True))
    width = plot.figure.get_figwidth() * style.MM_PER_INCH
    return Picture(plot.name, plot.caption, width, files, plot.warnings), warnings.getvalue()


def _in_workers(jobs: Sequence[Callable[[], Drawn]], workers: int) -> list[Drawn]:
    """Run the jobs in forked processes, which inherit them: a sketch may refer to what cannot be pickled."""
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker, (jobs,))
    # The workers keep the signal mask that they are forked with, so only this process answers Ctrl-C.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        try:
            drawn = pool.map(_run_job, range(len(jobs)))
        except OSError:  # a fork failed, and Python would wait at exit for the workers that did start
            for worker in multiprocessing.active_children():
                worker.kill()
            raise
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return list(drawn)
    except BrokenExecutor:
        taskset = f"taskset -c {min(os.sched_getaffinity(0))}"  # a batch job may not have core 0
        raise ChildProcessError(
            "a process that drew figures was killed, perhaps for lack of memory; "
            f"`{taskset}` before the command keeps to one process"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(jobs: Sequence[Callable[[], Drawn]]) -> None:
    _jobs.extend(jobs)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """End this worker if the command is killed. It would otherwise wait for its next job for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_job(index: int) -> Drawn:
    return _jobs[index]()
