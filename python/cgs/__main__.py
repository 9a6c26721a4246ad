"""Runs the command that the package carries, as `cgs` or `python -m cgs`."""

import os
import subprocess
import sys

from ._command import binary


def main() -> None:
    """Become the command."""
    command = [binary(), *sys.argv[1:]]
    if sys.platform == "win32":  # where exec starts another process and returns to the shell at once
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)


if __name__ == "__main__":
    main()
