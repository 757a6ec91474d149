"""Where the bundled networks and cases lie."""

from pathlib import Path
from typing import Literal


def bundled_folder(name: Literal["networks", "cases"]) -> Path:
    """The folder beside the package in a checkout, or its copy inside an installed wheel."""
    package = Path(__file__).resolve().parent
    installed = package / "_bundled" / name
    return installed if installed.is_dir() else package.parent / name
