"""`python -m gmxb` is the `gmxb` command."""

import sys

from gmxb.cli import main

sys.exit(main())
