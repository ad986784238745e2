"""Whether an input may carry on from what is saved under its output's name."""

import logging
import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from esm_mpi.errors import InputError
from esm_mpi.inputs.dump import dump_config
from esm_mpi.model.interiors.kinds import InteriorSettings
from esm_mpi.model.priors.proposal import Proposal
from esm_mpi.model.problem.config import Config
from esm_mpi.model.problem.schema import Schema
from esm_mpi.sampling.replay import disagreement
from esm_mpi.storage.record import Record, decisive_settings, stored_config
from esm_mpi.storage.result import check_shapes
from esm_mpi.storage.saved import Saved, find_saved
from esm_mpi.storage.specimens import specimens
from esm_mpi.version import NUMERICS_VERSION

log = logging.getLogger(__name__)

ROUNDING = 1e-14  # the relative difference that converting a unit can make, as from 17.24 h to 62064 s
MODES_STEERED_SINCE = 7  # the version of the numerics from which they are steered as now
ADVICE = "Choose another --output, or start afresh with --overwrite."


def job_id() -> str:
    return os.environ.get("SLURM_JOB_ID", "")


def is_requeued() -> bool:
    return os.environ.get("SLURM_RESTART_COUNT", "0") not in ("", "0")


def find_resumable(
    output: Path, config: Config, steer: tuple[str, ...] | None, overwrite: bool
) -> Saved | None:
    """What is saved, or None if that is to be discarded. Raises InputError if it does not fit the input.

    `steer` is the pilot's choice, or None before the pilot has run. Only after it are saved runs solved
    again, since that needs the kernels.
    """
    if overwrite and not is_requeued():
        return None
    record = None
    try:
        saved = find_saved(output)
        if saved.finished and saved.finished.derivation:
            source = saved.finished.derivation.source
            raise InputError(
                f"{output}: was written by Ensemble.save, and is no campaign that can be extended. "
                f"Extend {source}, and run the script that saved it again"
            )
        if record := saved.record:
            _check_same_input(record, config, steer, output)
            _check_datasets(saved, config)
            if steer is not None:
                _check_same_physics(saved, record, config.interior_settings, output)
        if saved.strays:
            raise InputError(f"{saved.unusable[saved.strays[0]]}: move that campaign's shards elsewhere")
    except InputError as error:
        if overwrite and (record is None or record.job != job_id()):
            return None  # the job was requeued before it came to overwrite
        raise InputError(f"{str(error).rstrip('.')}. {ADVICE}") from error
    return saved


def continued(saved: Saved, config: Config, output: Path) -> tuple[Config, Record]:
    """The input and record with which a saved campaign goes on.

    The planet's name and how much to sample come from the new input, but a result never shrinks. Other values
    stay as they were stored, since the new input's may differ from them by rounding.
    """
    assert saved.record is not None
    stored = stored_config(saved.record, output)
    if _has_old_default(saved.record, stored, config):
        log.warning(
            "warning: %s: goes on with profile.min_increment = %.3g kg/m3, the default when it began. For so "
            "light a planet the default is now %.3g kg/m3, which narrows the result less: --overwrite starts "
            "afresh with that.",
            output,
            stored.profile.min_increment,
            config.profile.min_increment,
        )
    runs = max(config.sampling.runs, len(saved.finished.ids) if saved.finished else 0)
    config = replace(
        stored,
        planet=replace(stored.planet, name=config.planet.name),
        sampling=replace(stored.sampling, runs=runs, effective_samples=config.sampling.effective_samples),
        interior_settings=stored.interior_settings.with_paths_of(config.interior_settings),
    )
    return config, replace(
        saved.record, config=dump_config(config), attempt=saved.record.attempt + 1, job=job_id()
    )


def taken_over(record: Record, saved_runs: int, output: Path) -> Record:
    """The record for runs that this program adds. If its sampler is newer than the campaign's, it says so."""
    if record.numerics_version == NUMERICS_VERSION:
        return record
    note = (
        f"Version {NUMERICS_VERSION} of the numerics took over from version {record.numerics_version} with "
        f"{saved_runs:,} runs saved. The two agree on the physics, but one seed may give them other runs."
    )
    log.warning("note: %s: %s", output, note)
    return replace(record, numerics_version=NUMERICS_VERSION, notes=f"{record.notes}\n{note}".lstrip())


def _check_same_input(record: Record, config: Config, steer: tuple[str, ...] | None, output: Path) -> None:
    if not 1 <= record.numerics_version <= NUMERICS_VERSION:
        raise InputError(
            f"{output}: was sampled with version {record.numerics_version} of the numerics, and this "
            f"program, which has version {NUMERICS_VERSION}, cannot add runs to those"
        )
    if record.numerics_version < MODES_STEERED_SINCE and "pattern_speed" in record.steer:
        raise InputError(
            f"{output}: steered its modes in a way that could lose planets, and cannot be extended"
        )
    stored = stored_config(record, output)
    if stored.traits.retired:
        raise InputError(f"{output}: {stored.traits.retired}")
    if _has_old_default(record, stored, config):
        config = replace(config, profile=replace(config.profile, min_increment=stored.profile.min_increment))
    before, now = decisive_settings(stored), decisive_settings(config)
    if steer is not None and stored.sampling.chosen_method != config.sampling.chosen_method:
        before["sampling.steer"], now["sampling.steer"] = record.steer.split(), list(steer)
    changed = [key for key in before | now if not _same(before.get(key), now.get(key))]
    if changed:
        changed.sort(key=lambda key: key not in ("sampling.method", "profile.levels"))  # others follow these
        key, *others = changed
        more = f" (also changed: {', '.join(others)})" if others else ""
        raise InputError(
            f"{output}: was sampled from another input: {key} was {_show(before.get(key))} "
            f"and is now {_show(now.get(key))}{more}"
        )


def _has_old_default(record: Record, stored: Config, config: Config) -> bool:
    """Whether `min_increment` differs only because an earlier default made less room for light planets."""
    before, now, levels = stored.profile.min_increment, config.profile.min_increment, stored.profile.levels
    lightest = math.inf if record.first_format_version == 1 else stored.planet.bulk_density
    return (
        not _same(before, now)
        and _same(before, stored.interior_settings.usual_min_increment(levels, lightest))
        and _same(now, config.default_min_increment)
    )


def _check_same_physics(saved: Saved, record: Record, settings: InteriorSettings, output: Path) -> None:
    """Solve a few saved runs again, and refuse to resume if the answers differ.

    A version number would not show that a constant was edited or the solver corrected.
    """
    stored = stored_config(record, output)
    config = replace(stored, interior_settings=stored.interior_settings.with_paths_of(settings))
    for path, runs in specimens(saved, config):
        if cause := disagreement(
            config, tuple(record.steer.split()), Proposal.from_text(record.proposal), runs
        ):
            raise InputError(
                f"{path}: was sampled with other physics than this program has, so their runs cannot be "
                f"mixed: {cause}. The program that began the campaign can go on with it"
            )


def saved_schema(saved: Saved, config: Config) -> Schema:
    """The datasets to write: those that the campaign began with, even if this program offers more."""
    schema = Schema.of(config)
    return schema.only(saved.sources[0].layouts) if saved.sources else schema


def _check_datasets(saved: Saved, config: Config) -> None:
    source, datasets = saved.sources[0], Schema.of(config).datasets
    for name in datasets:
        if name not in source.layouts and name not in config.derived:
            raise InputError(f"{source.path}: has no dataset {name}")
    for name in source.layouts:
        if name not in datasets:
            raise InputError(f"{source.path}: has a dataset {name}, which this program cannot compute")
        if np.dtype(source.layouts[name].dtype) != np.dtype(datasets[name].dtype):
            raise InputError(f"{source.path}: its dataset {name} is not of the type {datasets[name].dtype}")
    check_shapes(source, config)


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=ROUNDING)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    return bool(first == second)


def _show(value: Any) -> str:
    text = "not given" if value is None else str(value)
    return text if len(text) <= 60 else text[:57] + "..."
