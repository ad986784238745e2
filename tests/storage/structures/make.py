"""How the files here were made: python -m tests.storage.structures.make

They stand for users' files of format 3 with structures and winds of finite depth, which every later version
must open. Do not make them again after a release. Their pilot had few charts, which keeps them small.
"""

from pathlib import Path

from esm_mpi.methods.newton.charted import charting
from tests.storage.format_1.make import make

HERE = Path(__file__).parent

if __name__ == "__main__":
    charting.MAX_GROUPS = 1
    make(
        HERE,
        "composition={surface_temperature: 72 K, helium: {surface: 0.25, rain_pressure: 10 GPa}}",
        "winds={polynomial: [450, -850], depth: {min: 50 km, max: 500 km}}",
        "winds.error={sigma: 10 m/s, scale: 5 deg}",
        "gravity.J2.sigma=20e-6",
    )
