"""A build backend (PEP 517) that needs nothing but Go: it has cmd/release write the wheel."""

import shutil
import subprocess
from pathlib import Path


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    """Build the command and the wheel for this machine, and return the wheel's name."""
    go = shutil.which("go")
    if go is None:
        raise RuntimeError("building cgs needs Go (https://go.dev/dl); a released wheel does not")
    checkout = Path(__file__).resolve().parents[2]
    command = [go, "run", "./cmd/release", "-only-wheels", "-o", str(Path(wheel_directory).resolve()), "host"]
    written = subprocess.run(command, cwd=checkout, check=True, stdout=subprocess.PIPE, encoding="utf-8")
    return Path(written.stdout.strip()).name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """Refuse, since the source is the whole repository."""
    raise RuntimeError("cgs has no source archive; install from a clone or a git URL, or build a wheel")
