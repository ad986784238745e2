"""`newton` for an interior with structures, whose runs steer through parameters. See docs/structures.md.

kernels      solves many drafts of a planet
rough_modes  the modes of a coarse solve
stand_ins    cheap estimates of f-modes, which runs solve for in place of the true ones
equations    what a run must meet, as a function of its variates
descent      Newton's iteration along a chart's directions, for many runs at once
searching    tries from random starts, and their count
screening    chooses among a run's many solutions by their rough waves
runs         makes a run and its weight
scouting     rough fits, which show where the solutions lie and what is worth steering
calibrating  fits the stand-ins to those
probing      the pilot's runs, and why data are refused
charting     fits charts to weighted runs
pilot        learns the atlas in rounds
"""

RUNS_OF_A_STRUCTURE = 64  # made at once: the loops over them are NumPy's, so fewer would waste time
