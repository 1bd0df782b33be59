"""Starts the commands that a wheel holds. It stands beside the package, whose import would slow each start."""

import os
import signal
import sys


def _start(name: str) -> None:
    program = os.path.join(os.path.dirname(os.path.dirname(__file__)), "proxsplit", name)
    if not os.path.exists(program):
        sys.exit(f"{name}: proxsplit was built without its commands: run cmake/install-packages, and install it again")
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # which Python ignores
    os.execv(program, [name, *sys.argv[1:]])


def tvdeblur() -> None:
    _start("tvdeblur")


def inpaint() -> None:
    _start("inpaint")
