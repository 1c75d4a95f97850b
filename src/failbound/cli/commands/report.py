"""`failbound report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from failbound.cli.output import Output
from failbound.files.reading import Reading

ProfileError = Annotated[
    str | None,
    Option(
        "--profile-error",
        metavar="SHARE",
        help="Give the worst bound if each probability may be off by this share, as 0.2 or 20%.",
    ),
]
OtherProfile = Annotated[
    str | None,
    Option("--other-profile", metavar="FILE", help="Weigh the same evidence by this profile too."),
]


def command(
    store: Annotated[Path, Argument(help="The store of a campaign.")],
    *,
    verify: Annotated[
        bool,
        Option("--verify", help="Recompute the result from the stored draws and outcomes."),
    ] = False,
    profile_error: ProfileError = None,
    other_profile: OtherProfile = None,
    reading: Reading,
    output: Output,
) -> None:
    """Show a stored campaign's result and its evidence."""
    from failbound.api.report import read_result

    output.finish(
        read_result(
            store,
            verify=verify,
            profile_error=profile_error,
            other_profile=other_profile,
            reading=reading,
        )
    )
