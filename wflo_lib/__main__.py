"""The `wflo` command, and `python -m wflo_lib`."""

import gc
import signal
import sys
from importlib import import_module

from wflo_lib.interrupts import signals_held


def main() -> int:
    """Run the command line, so that Ctrl-C gives no traceback while it loads or exits."""
    gc.set_threshold(50_000)  # at the usual one, collecting takes a tenth of loading and compiling
    try:
        with signals_held():
            cli = import_module("wflo_lib.app.cli")
        return cli.main()
    except KeyboardInterrupt:
        print("wflo: interrupted.", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # the exit may wait for a compile
        gc.freeze()  # or the exit would look for garbage in all that the libraries hold


if __name__ == "__main__":
    sys.exit(main())
