"""Where the bundled notebooks and tables are."""

from pathlib import Path


def bundled(folder: str) -> Path:
    """`notebooks` or `data`: inside an installed package, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / f"_{folder}"
    return installed if installed.is_dir() else package.parent / folder
