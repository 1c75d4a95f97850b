"""A first study, to start from."""

import os
from importlib.resources import files
from pathlib import Path

from failbound.errors import InputError

_FILES = ("study.toml", "pricing.py")


def init(folder: str | os.PathLike[str] = ".") -> Path:
    """Write a commented study and its subject, which run as they are. Return the study's path."""
    paths = [Path(folder, name) for name in _FILES]
    for path in paths:
        if path.exists():
            raise InputError(f"{path}: this exists, and is left as it is. Name another folder")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path in paths:
        path.write_bytes(files("failbound.api.starter").joinpath(path.name).read_bytes())
    return paths[0]
