"""The package's version, and where its data files are."""

from pathlib import Path

VERSION = "0.2.0"


def data_folder(name: str) -> Path:
    """Return the `config`, `msg` or `resource` folder of an install or a checkout."""
    package = Path(__file__).parent
    installed = package / "_data" / name
    return installed if installed.is_dir() else package.parent / name
