"""Finds the emulink executable, and runs it as the command."""

import os
import sys


def executable() -> str:
    name = "emulink.exe" if sys.platform == "win32" else "emulink"
    return os.environ.get("EMULINK_ENGINE") or os.path.join(os.path.dirname(__file__), "engine", name)


def main() -> None:
    """The ``emulink`` command."""
    line = [executable(), *sys.argv[1:]]
    # EMULINK_ENGINE may name this very script, which must not then start itself for ever.
    os.environ.pop("EMULINK_ENGINE", None)
    try:
        if sys.platform != "win32":
            os.execv(line[0], line)
        else:
            import signal
            import subprocess

            # The command gets Ctrl-C too, and ends in its own time.
            signal.signal(signal.SIGINT, lambda *_: None)
            sys.exit(subprocess.call(line))
    except OSError as error:
        sys.exit(f"error: {line[0]} cannot be started: {error.strerror}. Check EMULINK_ENGINE, or install again.")
