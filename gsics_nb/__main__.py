"""`python -m gsics_nb` is the `gsics-nb` command."""

import sys

from gsics_nb.cli import main

if __name__ == "__main__":
    sys.exit(main())
