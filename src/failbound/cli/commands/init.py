"""`failbound init`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument


def command(folder: Annotated[Path, Argument(help="Where to write them.")] = Path()) -> None:
    """Write a commented study and its subject, to start from."""
    from failbound.api.init import init

    study = init(folder)
    print(f"Wrote {study} and {study.with_name('pricing.py')}. Run them as they are:")
    print(f"  failbound run {shlex.quote(str(study))}")
