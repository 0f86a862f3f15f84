"""`python -m corrlab`."""

import sys

from corrlab.cli import main

if __name__ == "__main__":
    sys.exit(main())
