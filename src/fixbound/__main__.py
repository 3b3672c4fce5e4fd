"""``python -m fixbound``."""

import sys

from fixbound.cli import main

if __name__ == "__main__":
    sys.exit(main())
