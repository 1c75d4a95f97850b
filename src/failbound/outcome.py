"""What became of one demand."""

from enum import IntEnum


class Outcome(IntEnum):
    """The numbers are part of the store format."""

    PASSED = 0
    FAILED = 1
    SKIPPED = 2
