"""`python -m wflo_lib` is the `wflo` command."""

import sys

from wflo_lib.app.cli import main

sys.exit(main())
