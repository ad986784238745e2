"""`python -m postprocess`."""

import sys

from postprocess.cli import main

if __name__ == "__main__":
    sys.exit(main())
