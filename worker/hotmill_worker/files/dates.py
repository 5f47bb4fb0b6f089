"""The common spellings of a calendar date."""

import re
from contextlib import suppress
from datetime import date

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_IN_FIGURES = re.compile(r"(\d{1,4}) ?([-/.年]) ?(\d\d?) ?(?:\2|月) ?(\d{1,4})[.日]?")

# These years of the Solar Hijri calendar are 2001 to 2050. The lunar calendar passed them long ago.
_SOLAR_YEARS = range(1380, 1430)


def meanings(text: str) -> dict[str, date]:
    """The date under each order of day, month and year that gives one. Empty when the text is no date."""
    text = _WEEKDAY.sub("", text.lower())
    if found := _IN_FIGURES.fullmatch(text):
        first, mark, second, third = found.groups()
        if len(first) == 4 or mark == "年":
            return _in_any_order(first, second, third)
        dates = {"dmy": _date(third, second, first), "mdy": _date(third, first, second)}
        # No table of slabs is so old that 14/03/26 could be a day in 2014.
        if int(first) >= 20:
            dates["ymd"] = _date(first, second, third)
        return {order: day for order, day in dates.items() if day}
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return _in_any_order(*found.groups())
    return _with_month_name(text)


def is_dotted(text: str) -> bool:
    """Whether the date is written like 03.04.2026, which no country reads month first."""
    return text.count(".") >= 2


def _with_month_name(text: str) -> dict[str, date]:
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    numbers = [part for part in parts if part.isdecimal()]
    words = [part for part in parts if len(part) >= 3 and not part.isdecimal()]
    months = [number for number, name in enumerate(_MONTHS.split(), 1) for word in words if name.startswith(word)]
    if (len(parts), len(numbers), len(months)) != (3, 2, 1):
        return {}
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return _in_any_order(year, str(months[0]), day)


def _in_any_order(year: str, month: str, day: str) -> dict[str, date]:
    found = _date(year, month, day)
    return dict.fromkeys(ORDERS, found) if found else {}


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    with suppress(ValueError):
        if int(year) in _SOLAR_YEARS:
            # Few tables have Iran's calendar, so its library is imported late.
            import jdatetime

            return jdatetime.date(int(year), int(month), int(day)).togregorian()
        century = 2000 if len(year) == 2 else 0
        return date(century + int(year), int(month), int(day))
    return None
