"""From bytes to text: byte-order marks, UTF-16, legacy code pages and line ends."""

import codecs
import io
import logging
import re
from collections.abc import Iterator
from itertools import islice

from failbound.errors import InputError
from failbound.files import limits
from failbound.files.streams import Source, chunks, first_bytes, read_bytes, source_name

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What other code pages, and UTF-8, look like when they are read as the Western one.
_NOT_WESTERN = re.compile(
    r"[^\0-\x7f]{3}|^[^\0-\x7f]{2}$|[ÂÃ][\x80-\xbf]"  # another script
    r"|[A-Za-zÀ-ÿ][¡-³¶-¿][A-Za-zÀ-ÿ]|[£¥¹¼¾][a-zà-ÿ]|[a-z][³¹¿]"  # Polish
    r"|[øèìù].*[áíý]|[áíý].*[øèìù]"  # Czech
)
_OTHER_PAGES = [*(f"cp125{n}" for n in "0134567"), "cp932", "gb18030", "cp949", "cp950"]
_WORD_BEYOND_ASCII = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][@-~\x80-\xff]*")


def read_text(path: Source) -> str:
    """A study or system file as text, with Unix line ends."""
    return decode(read_bytes(path, limit=limits.TEXT_BYTES), source_name(path))


def blocks(
    source: Source, encoding: str | None, errors: str = "strict"
) -> Iterator[tuple[int, str]]:
    """Whole lines, about a megabyte at a time, with the number of the first."""
    name = source_name(source)
    encoding = marked_encoding(first_bytes(source)) or encoding or "UTF-8"
    try:
        decoder = codecs.getincrementaldecoder(encoding)(errors)
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding: try one such as cp1252") from None
    lines = io.IncrementalNewlineDecoder(decoder, translate=True)
    line, rest = 1, ""
    try:
        for chunk in chunks(source, limit=limits.LOG_BYTES):
            block, found, rest = (rest + lines.decode(chunk).replace("\ufeff", "")).rpartition("\n")
            if found:
                yield line, block
                line += block.count("\n") + 1
            if len(rest) > limits.LINE_BYTES:
                raise InputError(
                    f"{name}, line {line}: it is longer than the limit of "
                    f"{limits.size(limits.LINE_BYTES)}"
                )
        yield line, rest + lines.decode(b"", final=True)
    except UnicodeError:
        raise InputError(
            f"{name}: the text is not {encoding}, at or after line {line}. "
            "Name its encoding with --encoding, such as cp1252"
        ) from None


def marked_encoding(data: bytes) -> str | None:
    """The encoding that the first bytes show: by a mark, or by the zeros of UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text, with Unix line ends. A guess at a code page is announced."""
    encoding = marked_encoding(data) or encoding
    if b"\0" in data[:4096] and not encoding:
        raise InputError(f"{name}: this is a binary file, in no format that can be read here")
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding: try one such as cp1252") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        guess = None if encoding else _code_page(data)
        if guess is None:
            raise InputError(
                f"{name}, line {line}: the text is not {encoding or 'UTF-8'}, and its encoding is "
                "unclear. Save it as UTF-8, or name a table's with --encoding, such as cp1250"
            ) from None
        logging.getLogger("failbound").warning(
            "%s is not UTF-8, and was read as %s. If names look wrong, give --encoding", name, guess
        )
        text = data.decode(guess)
    if "\r" in text:
        text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    return text.replace("\ufeff", "").removesuffix("\x1a")  # Joined files have a mark each.


def _code_page(data: bytes) -> str | None:
    lines = islice((line for line in data.splitlines() if not line.isascii()), 500)
    words = [word for line in lines for word in _WORD_BEYOND_ASCII.findall(line)]
    if _decodes(data, "cp1252") and not any(_NOT_WESTERN.search(w.decode("cp1252")) for w in words):
        return "cp1252"
    from charset_normalizer import from_bytes

    pages = [page for page in _OTHER_PAGES if _decodes(data, page)]
    matches = from_bytes(b" ".join(dict.fromkeys(words)), cp_isolation=pages, threshold=0.1)
    readings = [match for match in matches if match.encoding in pages]
    clear = len(readings) == 1 or (readings and readings[0].coherence > readings[1].coherence + 0.2)
    return readings[0].encoding if clear else None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
