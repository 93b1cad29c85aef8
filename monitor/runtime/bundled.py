"""The folders that ship with the package."""

from pathlib import Path
from typing import Literal


def bundled(name: Literal["templates", "stock_configs"]) -> Path:
    """The folder inside an installed wheel, or beside the package in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name
