"""Users' text, made harmless to show."""

import re

_CONTROL = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_BREAK = re.compile("[\n\t\u2028\u2029]")


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that none can steer a terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def shortened(text: str, most: int) -> str:
    """`text` on one line of at most `most` characters, cut in the middle."""
    # Spaces within a line are kept, as they may be part of an input or of a command.
    parts = (part.strip() for part in _BREAK.split(printable(text.replace("\r\n", "\n"))))
    line = " ".join(filter(None, parts))
    if len(line) <= most:
        return line
    tail = most // 3
    return f"{line[: most - tail - 1]}…{line[-tail:]}"
