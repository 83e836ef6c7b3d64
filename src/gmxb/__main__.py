"""Run the `gmxb` command as `python -m gmxb`."""

import sys

from gmxb.cli import main

sys.exit(main())
