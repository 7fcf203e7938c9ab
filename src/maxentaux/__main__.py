"""`python -m maxentaux`."""

import sys

from maxentaux.cli import main

if __name__ == "__main__":
    sys.exit(main())
