"""From bytes to text: byte-order marks, UTF-16, legacy code pages and line ends."""

import codecs
import logging
import re

from failbound.errors import InputError
from failbound.files import limits
from failbound.files.streams import Source, read_bytes, source_name

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_ALPHABETS = (
    "äöüßé",
    "àâæçéèêëîïôœùûü",
    "áéíóúüñ",
    "áâãàçéêíóôõú",
    "àèéìòù",
    "åäöæøé",
    "áðéíóúýþæö",
)
_OTHER_PAGES = [*(f"cp125{n}" for n in "0134567"), "cp932", "gb18030", "cp949", "cp950"]
_WORD_BEYOND_ASCII = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][@-~\x80-\xff]*")


def read_text(path: Source) -> str:
    """A study or system file as text, with Unix line ends."""
    return decode(read_bytes(path, limit=limits.TEXT_BYTES), source_name(path))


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
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").removesuffix("\x1a")  # Joined files have a mark each.


def _code_page(data: bytes) -> str | None:
    lines = (line for line in data.splitlines() if not line.isascii())
    words = [w for _, line in zip(range(500), lines, strict=False) for w in _words(line)]
    if _decodes(data, "cp1252") and _is_western([word.decode("cp1252") for word in words]):
        return "cp1252"
    from charset_normalizer import from_bytes

    pages = [page for page in _OTHER_PAGES if _decodes(data, page)]
    matches = from_bytes(b" ".join(dict.fromkeys(words)), cp_isolation=pages, threshold=0.1)
    readings = [match for match in matches if match.encoding in pages]
    clear = len(readings) == 1 or (readings and readings[0].coherence > readings[1].coherence + 0.2)
    return readings[0].encoding if clear else None


def _words(line: bytes) -> list[bytes]:
    return _WORD_BEYOND_ASCII.findall(line)


def _is_western(words: list[str]) -> bool:
    """Whether each word could be in one language of Western Europe, or is a sign such as €."""

    def fits(word: str) -> bool:
        if re.search(r"[^\0-\x7f]{3}|[A-Za-zÀ-ÿ][¡-³¶-¿][A-Za-zÀ-ÿ]|[£¥¹¼¾][a-zà-ÿ]", word):
            return False
        letters = {c for c in word.lower() if c.isalpha() and not c.isascii()} - set("µºª")
        return any(letters <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)

    # Other scripts come out as runs of accented letters with no plain one among them.
    runs = [word for word in words if len(word) > 1 and not re.search("[A-Za-z]", word)]
    return not runs and all(map(fits, words))


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
