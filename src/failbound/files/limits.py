"""The most that the readers accept. Each limit is far above real use."""

FILE_BYTES = 1 << 30  # a table, a usage model or a JUnit report, once expanded
TEXT_BYTES = 1 << 24  # a study or system file
LOG_BYTES = 1 << 40  # a log, which is streamed
LINE_BYTES = 1 << 20  # one line of a log

EXPANSION = 500  # expanded over packed size, for gzip and xlsx; deflate can reach 1,032
FREE_EXPANSION_BYTES = 1 << 25  # below this size, any ratio is accepted

CELLS = 100_000_000  # rows times columns
EMPTY_CELLS = 20_000_000  # in the rectangle that a sheet spans
DEPTH = 100  # nesting of JSON and XML
ROWS_ABOVE_HEADER = 50


def size(limit: int) -> str:
    """A limit in bytes, as messages write it: `16 MiB`."""
    power = min((limit.bit_length() - 1) // 10, 4)
    return f"{limit >> 10 * power} {('bytes', 'KiB', 'MiB', 'GiB', 'TiB')[power]}"
