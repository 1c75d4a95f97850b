"""Dates as trackers, spreadsheets and people write them. Times with an offset become UTC."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Literal, TypeAlias

Order: TypeAlias = Literal["day-first", "month-first"]

# The starts of month names in English, German, French, Spanish, Italian, Dutch and Portuguese.
_MONTHS = (
    "jan|jän|ene|gen",
    "feb|fév|fev",
    "mar|mär|mrz|mrt|maa",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|déc|dic",
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "jst": 9}
_ZONES |= {"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_TIME = re.compile(
    r"(?:t|\s+at\s+|[\s,:]+)(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,]\d+)?)?|(?=\s*[ap]\.?m))"
    r"\s*(?:([ap])\.?m\.?)?\s*(" + "|".join(_ZONES) + r")?\s*(?:([-+])(\d\d?):?(\d\d)?)?(?=\s|$)"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


def parse_date(cell: str, order: Order) -> datetime | None:
    """The moment, or None if the cell is not a date."""
    try:
        if re.fullmatch(r"\d+([.,]\d+)?", cell) and not re.fullmatch(r"(19|20)\d{6}", cell):
            return _from_number(float(cell.replace(",", ".")))
        try:
            moment = datetime.fromisoformat(cell)
        except ValueError:
            return _from_words(cell.casefold(), order)
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        return None


def orders_shown(cells: Iterable[str]) -> set[Order]:
    """The orders that some cell proves, by a day above 12."""
    shown: set[Order] = set()
    for match in filter(None, map(_year_last, cells)):
        if match[2] == "-" and len(match[4]) == 2:  # 21-09-30 may start with its year.
            continue
        if int(match[1]) > 12 >= int(match[3]):
            shown.add("day-first")
        elif int(match[3]) > 12 >= int(match[1]):
            shown.add("month-first")
    return shown


def needs_order(cell: str) -> bool:
    """Whether day and month could be swapped. With dots, the day comes first everywhere."""
    match = _year_last(cell)
    return match is not None and match[2] != "." and int(match[1]) != int(match[3])


def _year_last(cell: str) -> re.Match[str] | None:
    return _YEAR_LAST.match(_WEEKDAY.sub("", cell.casefold()).lstrip(",. "))


def _from_number(value: float) -> datetime | None:
    """A spreadsheet's day number, or Unix time in seconds or milliseconds."""
    if 20_000 <= value < 80_000:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(value * 86_400))
    for per_second in (1, 1000):
        if 1e8 <= value / per_second < 5e9:
            return datetime(1970, 1, 1) + timedelta(seconds=value / per_second)
    return None


def _from_words(text: str, order: Order) -> datetime:
    since_midnight = timedelta()
    if time := _TIME.search(text):
        since_midnight = _time_of_day(time)
        text = f"{text[: time.start()]} {text[time.end() :]}"
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|[年月日년월일]", " ", _WEEKDAY.sub("", text))
    first, second, third = re.findall(r"\d+|[^\W\d_]+", text)
    if len(first) == 4 and first.isdecimal():
        year, month, day = first, second, third
    elif first.isalpha() or (order == "month-first" and not second.isalpha()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    full_year = datetime.strptime(year, "%y" if len(year) == 2 else "%Y").year
    return datetime(full_year, _month(month), int(day)) + since_midnight


def _time_of_day(time: re.Match[str]) -> timedelta:
    hour, minute, second, half, zone, sign, offset_hours, offset_minutes = time.groups("")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    if int(hour) > (12 if half else 24) or int(minute or 0) > 59 or int(second or 0) > 60:
        raise ValueError(time[0])
    offset = timedelta(hours=int(offset_hours or 0), minutes=int(offset_minutes or 0))
    clock = timedelta(hours=hours, minutes=int(minute or 0), seconds=int(second or 0))
    return clock - timedelta(hours=_ZONES.get(zone, 0)) - (-offset if sign == "-" else offset)


def _month(word: str) -> int:
    named = (number for number, starts in enumerate(_MONTHS, 1) if re.match(starts, word))
    return next(named, None) or int(word)
