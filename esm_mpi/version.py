"""The program's version, and that of its numerics."""

__version__ = "1.0.0"

# Raised whenever the same input, seed and run id would give another run beyond rounding.
NUMERICS_VERSION = 1
