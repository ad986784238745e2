"""The modes that a tide excites near a frequency, by Arnoldi's iteration.

With y = (x, omega x), a mode obeys E y = omega F y, where E = [[K, 0], [0, M]] and F = [[C, M], [M, 0]]. The
iteration applies (E - shift F)^-1 F again and again to the answer to a tide, and so finds the modes that make
up that answer. Those are the ones that rings and spacecraft see; it passes over the many weak g-modes.

Its vectors are orthonormal in the energy y' E y. A mode's part in the first one then gives its share of the
static Love number, and the frequencies converge twice as fast (Lanczos 1950). An unstable layer or a wind can
make an energy negative, so each vector has a sign.
"""

import math
from typing import NamedTuple

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.jit.compiling import kernel
from esm_mpi.jit.lanes import WIDTH, lanes, padded_zeros
from esm_mpi.jit.primitives import add_scaled, copy, dot, fill
from esm_mpi.physics.modes.cells import Cells
from esm_mpi.physics.modes.solving import System, combined, factorise, response, solve

EXHAUSTED = 1e-7  # a new vector so much shorter than before it was made orthogonal is rounding
# Far from the shift, one pole may stand for many modes, and its strength for none. So outside these factors
# of the shift, a pole counts only if its frequency is known to that relative error.
LOW, HIGH, RESOLVED = 0.75, 1.5, 0.03


class Krylov(NamedTuple):
    basis: Floats  # of the latest planet
    signs: Floats
    pushed: Floats  # F times the latest vector
    energy: Floats  # E times the next


class Poles(NamedTuple):
    """[planet, step]. Steps that found no real, prograde mode have a strength of 0."""

    frequency: Floats
    strength: Floats  # at the mean radius
    parts: Floats  # [planet, step, vector]: each mode in `Krylov.basis`


def find_poles(system: System, cells: Cells, tide: int, shifts: Floats, steps: int) -> tuple[Poles, Floats]:
    """The poles under a tide of the system's degree number `tide`, and the last planet's basis."""
    size = 2 * system.swept.shape[0] * system.swept.shape[2]
    krylov = Krylov(padded_zeros(steps + 1, size), np.zeros(steps + 1), *padded_zeros(2, size))
    matrices, norms = np.zeros((shifts.size, steps + 1, steps)), np.zeros(shifts.size)
    _iterate_all(system, cells, tide, shifts, krylov, matrices, norms)
    sound = np.isfinite(matrices).all(axis=(1, 2)) & np.isfinite(norms)
    values, vectors = np.linalg.eig(np.where(sound[:, None, None], matrices[:, :-1], np.eye(steps)))
    first = np.linalg.solve(vectors, np.eye(steps)[None, :, :1])[..., 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        frequency = shifts[:, None] + 1 / values.real
        share = (vectors[:, 0] * first).real * norms[:, None] * (1 - shifts[:, None] / frequency) ** 2
        doubt = np.abs(matrices[:, -1, -1:] * vectors[:, -1] / values**2)
    real = sound[:, None] & (values.imag == 0) & np.isfinite(frequency)
    near = (frequency > LOW * shifts[:, None]) & (frequency < HIGH * shifts[:, None])
    real &= near | (doubt < RESOLVED * frequency)
    strength = np.where(real, share.clip(0) * 3 / (2 * system.harmonics.degrees[tide] + 1), 0.0)
    return Poles(np.where(real, frequency, np.nan), strength, vectors.real.swapaxes(1, 2)), krylov.basis[:-1]


@kernel
def _push(system: System, vector: Floats, pushed: Floats) -> None:
    """Set `pushed` to F times `vector`."""
    cells, size, width = system.inertia.shape
    half = cells * width
    for c in range(cells):
        x, speed = vector[c * width :], vector[half + c * width :]
        for start in range(0, width, WIDTH):
            turned = combined(x, system.coriolis[c], 0, size, start)
            pushed[lanes(c * width + start)] = turned + combined(speed, system.inertia[c], 0, size, start)
            pushed[lanes(half + c * width + start)] = combined(x, system.inertia[c], 0, size, start)


@kernel
def _iterate_all(
    system: System, cells: Cells, tide: int, shifts: Floats, krylov: Krylov, matrices: Floats, norms: Floats
) -> None:
    basis, signs, pushed, energy = krylov.basis, krylov.signs, krylov.pushed, krylov.energy
    half, steps = pushed.size // 2, matrices.shape[2]
    for run in range(shifts.size):
        shift, matrix = shifts[run], matrices[run]
        factorise(system, cells, run, shift)
        for step in range(steps + 1):
            new = basis[step]
            if step:
                copy(new[:half], pushed)
                add_scaled(new[:half], shift, pushed[half:])
                copy(new[half:], basis[step - 1])
            else:
                fill(new, 0.0)
                fill(pushed, 0.0)
            solve(system, new[:half], -1 if step else tide)
            add_scaled(new[half:], shift, new)

            _push(system, new, energy)  # E times the new vector is F times (the last one + shift times it)
            for i in range(energy.size):
                energy[i] = pushed[i] + shift * energy[i]
            whole = 0.0
            for j in range(step):
                matrix[j, step - 1] = part = signs[j] * dot(basis[j], energy)
                add_scaled(new, -part, basis[j])
                whole += part * part
            square = dot(new, energy) + (0.0 if step else response(system, tide))
            if abs(square) < EXHAUSTED**2 * whole:
                break
            length, signs[step] = math.sqrt(abs(square)), math.copysign(1.0, square)
            if step:
                matrix[step, step - 1] = length
            else:
                norms[run] = square
            for i in range(new.size):
                new[i] *= 1 / length
            if step < steps:
                _push(system, new, pushed)
