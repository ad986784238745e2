"""The inputs whose runs are pinned in runs.json.

`python -m tests.pinned.cases` pins them anew. That is right only together with a higher NUMERICS_VERSION.
A composition's pilot magnifies rounding, so tests/storage/structures pins its runs with their atlas.
"""

import json
import tempfile
from pathlib import Path

import h5py
import llvmlite.binding
import numba
import numpy as np

from esm_mpi import sample

PINS = Path(__file__).with_name("runs.json")
RUNS = 4
SHOWN_LEVELS = 12

URANUS = {
    "planet": {
        "name": "Uranus",
        "mass": 8.68099e25,
        "equatorial_radius": "25559 km",
        "rotation_period": 62064,
    },
    "gravity": {
        "reference_radius": "25559 km",
        "J2": {"value": 3509.291e-6, "sigma": 0.412e-6},
        "J4": {"value": -35.522e-6, "sigma": 0.466e-6},
    },
}
JUPITER = [
    "planet={name: Jupiter, gm: 126686534.1 km3/s2, equatorial_radius: 71492 km, rotation_period: 35729.704}",
    "gravity={reference_radius: 71492 km, J2: {value: 14696.572e-6, sigma: 0.354e-6}}",
    "gravity.J4={value: -586.609e-6, sigma: 0.083e-6, wind: {value: -0.076e-6, sigma: 0.05e-6}}",
    "gravity.J6={value: 34.198e-6, sigma: 0.076e-6}",
]
MEAN_RADIUS = ["planet.equatorial_radius=null", "planet.mean_radius=25362 km"]
WIND_TABLE = (
    "winds={latitude: planetographic, table: {latitude: [-80 deg, -50 deg, -20 deg, 10 deg, 40 deg, 70 deg], "
    "speed: [10, 40, -5, -15, 25, 30]}}"
)
ATMOSPHERE = (
    "atmosphere={down_to: 100 bar, table: {pressure: [1e5, 1e6, 1e7, 1e8], density: [0.38, 2.1, 11, 55]}}"
)
ADAM = "sampling.method=adam"
DEEP_WINDS = [WIND_TABLE, "winds.depth={min: 100 km, max: 1000 km, log: true}", "profile.levels=64"]

CASES = {
    "subdivision": [],
    "subdivision, rebinned": ["profile.levels=100", "gravity.correlation={J2-J4: 0.9861}"],
    "stationary": ["profile.prior=stationary", "profile.levels=256"],
    "dirichlet": ["profile.prior=dirichlet", "profile.levels=200"],
    "mean radius, low max_density": [*MEAN_RADIUS, "profile.levels=64", "profile.max_density=6000"],
    "three moments": [*JUPITER, "profile.levels=256"],
    "Gaussian period": ["planet.rotation_period.sigma=600s", "profile.levels=128"],
    "uniform period": ["planet.rotation_period={min: 16.5h, max: 17.3h}", "profile.levels=128"],
    "polynomial winds": ["winds.polynomial=[45, -65]", "profile.levels=128", "gravity.J4.sigma=5e-6"],
    "table of winds": [WIND_TABLE, "profile.levels=64", "gravity.J4=null"],
    "atmosphere": [ATMOSPHERE, "profile.levels=512"],
    "observed k2": ["observations.k2={value: 0.3663, sigma: 0.0001}", "profile.levels=128"],
    "steered inertia": [
        "observations.nmoi_mean_radius={value: 0.2290, sigma: 0.0005}",
        "gravity.J2.sigma=100e-6",
        "gravity.J4=null",
        "sampling.steer=[nmoi_mean_radius]",
        "profile.levels=128",
    ],
    "winds of finite depth": [*DEEP_WINDS, *MEAN_RADIUS, "winds.decay=exponential"],
    "winds of finite depth, with their error": [
        *DEEP_WINDS,
        "winds.error={sigma: 10 m/s, scale: 5 deg}",
        "gravity.J3={value: 0, sigma: 0.1e-6}",
    ],
    "adam": [ADAM, *MEAN_RADIUS, "gravity.J4.sigma=5e-6"],
    "adam, stationary": [ADAM, "profile.prior=stationary", "profile.levels=100", "gravity.J4.sigma=2e-6"],
    "adam, dirichlet, period": [
        ADAM,
        "profile.prior=dirichlet",
        "profile.levels=64",
        "planet.rotation_period.sigma=600s",
        "gravity.J4.sigma=5e-6",
    ],
}


def compiler():
    """What the rounding of the kernels depends on."""
    return f"{numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()}, numba {numba.__version__}"


def sampled(case, folder, *changes):
    """What a case steers, and its datasets; of a profile, some levels from the surface to the centre."""
    overrides = [*CASES[case], *changes]
    path = sample(URANUS, output=Path(folder, "pinned.h5"), runs=RUNS, overrides=overrides, overwrite=True)
    with h5py.File(path) as file:
        levels = np.linspace(0, len(file["radius"]) - 1, SHOWN_LEVELS).astype(int)
        datasets = {name: file[name][()] for name in file if name not in ("radius", "degree", "checksums")}
        profiles = {name: rows[:, levels] for name, rows in datasets.items() if rows.dtype == np.float32}
        return file.attrs["steer"], datasets | profiles


if __name__ == "__main__":
    lines = [f'"compiler": {json.dumps(compiler())}']
    with tempfile.TemporaryDirectory() as scratch:
        for case in CASES:
            steer, datasets = sampled(case, scratch)
            pins = {"steer": steer, "datasets": {name: rows.tolist() for name, rows in datasets.items()}}
            lines.append(f"{json.dumps(case)}: {json.dumps(pins)}")
    PINS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
