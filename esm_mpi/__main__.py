"""`python -m esm_mpi`."""

import sys

from esm_mpi.cli import main

if __name__ == "__main__":
    sys.exit(main())
