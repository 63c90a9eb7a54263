"""Run the command as `python -m ehbc`."""

import sys

from .cli import main

sys.exit(main())
