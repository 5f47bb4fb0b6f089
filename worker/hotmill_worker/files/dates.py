"""The common spellings of a calendar date."""

import re
from contextlib import suppress
from datetime import date, timedelta

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_IN_FIGURES = re.compile(r"(\d{1,4}) ?([-/.年]) ?(\d\d?) ?(?:\2|月) ?(\d{1,4})[.日]?")
_SOLAR_YEARS = range(1380, 1430)  # 2001 to 2050; the lunar calendar passed these years long ago


def meanings(text: str) -> dict[str, date]:
    """The date under each order of day, month and year that gives one. Empty when the text is no date."""
    text = _WEEKDAY.sub("", text.lower())
    if found := _IN_FIGURES.fullmatch(text):
        first, mark, second, third = found.groups()
        if len(first) == 4 or mark == "年":
            return _in_any_order(first, second, third)
        dates = {"dmy": _date(third, second, first), "mdy": _date(third, first, second)}
        dates["ymd"] = _date(first, second, third) if int(first) >= 20 else None  # 14/03/26 is no day in 2014
        return {order: day for order, day in dates.items() if day}
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return _in_any_order(*found.groups())
    return _with_month_name(text)


def is_dotted(text: str) -> bool:
    """As in 03.04.2026, which no country reads month first."""
    return text.count(".") >= 2


def _with_month_name(text: str) -> dict[str, date]:
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    numbers = [part for part in parts if part.isdecimal()]
    words = [part for part in parts if len(part) >= 3 and not part.isdecimal()]
    months = [n for n, name in enumerate(_MONTHS.split(), 1) for word in words if name.startswith(word)]
    if (len(parts), len(numbers), len(months)) != (3, 2, 1):
        return {}
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return _in_any_order(year, str(months[0]), day)


def _in_any_order(year: str, month: str, day: str) -> dict[str, date]:
    found = _date(year, month, day)
    return dict.fromkeys(ORDERS, found) if found else {}


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) in (2, 4) and len(day) <= 2:
        with suppress(ValueError):
            if int(year) in _SOLAR_YEARS:
                return _from_solar_hijri(int(year), int(month), int(day))
            return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    return None


def _from_solar_hijri(year: int, month: int, day: int) -> date | None:
    """Iran's calendar: six months of 31 days, then 30, with eight leap years in 33."""

    def new_year(year: int) -> date:
        leap_days = (8 * year + 21) // 33 - (8 * 1400 + 21) // 33
        return date(2021, 3, 21) + timedelta(365 * (year - 1400) + leap_days)

    found = new_year(year) + timedelta(30 * (month - 1) + min(month - 1, 6) + day - 1)
    return found if 1 <= month <= 12 and 1 <= day <= (31 if month <= 6 else 30) and found < new_year(year + 1) else None
