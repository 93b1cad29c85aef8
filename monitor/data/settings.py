"""What every section of the stock file is built from."""

import re
from collections.abc import Iterable
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from monitor.data.errors import InputError

EARLIEST_YEAR = 1850
LATEST_YEAR = 2200


class Settings(BaseModel):
    """A section of the stock file: unchangeable, and with no unknown key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def parse_years(given: object) -> tuple[int, ...]:
    """Years from a number, a range, a list of either, or the same in one text.

    >>> parse_years("1985-1987, 1990"), parse_years([2001, "2003-2004"])
    ((1985, 1986, 1987, 1990), (2001, 2003, 2004))
    """
    years: set[int] = set()
    for part in re.split(r"[,;]", ",".join(map(str, as_tuple(given)))):
        match = re.fullmatch(r"\s*(\d{4})\s*(?:(?:[-–—:]|to)\s*(\d{4})\s*)?", part)
        if not match:
            raise ValueError(
                f'"{part.strip()}" is not a year or a range of years; write it as "1985-1994" '
                "or as [1985, 1987, 1988]"
            )
        first, last = int(match[1]), int(match[2] or match[1])
        if first > last:
            raise ValueError(f'the range "{part.strip()}" runs backwards')
        if first < EARLIEST_YEAR or last > LATEST_YEAR:
            raise ValueError(f'"{part.strip()}" is not between {EARLIEST_YEAR} and {LATEST_YEAR}')
        years.update(range(first, last + 1))
    return tuple(sorted(years))


def read_reference_years(given: str | Iterable[int]) -> tuple[int, ...]:
    """Those given in a Python call: as in the stock file, or as numbers that count from 0 or 1.

    >>> read_reference_years("2001-2003"), read_reference_years([2002.0, 2001])
    ((2001, 2002, 2003), (2001, 2002))
    >>> read_reference_years(range(1, 4))
    (1, 2, 3)
    """
    try:
        parts = [given] if isinstance(given, str) else list(given)
        texts = [str(part).removesuffix(".0") for part in parts]
        if not isinstance(given, str) and all(re.fullmatch(r"-?\d{1,3}", text) for text in texts):
            return tuple(sorted(set(map(int, texts))))
        return parse_years(texts)
    except (TypeError, ValueError) as error:
        problem = f"the reference years cannot be read: {error}."
        raise InputError(problem, "Correct them.") from error


def as_tuple(given: object) -> tuple[object, ...]:
    return tuple(given) if isinstance(given, list | tuple | range) else (given,)


def _as_text(given: object) -> object:
    if isinstance(given, int) and not isinstance(given, bool):
        return str(given)
    return given.strip() if isinstance(given, str) else given


Quarters = Annotated[tuple[Annotated[int, Field(ge=1, le=4)], ...], BeforeValidator(as_tuple)]
OLDEST_AGE = 200
LONGEST_CM = 900
WIDEST_CLASS_CM = 50
Age = Annotated[int, Field(ge=0, le=OLDEST_AGE)]
Year = Annotated[int, Field(ge=EARLIEST_YEAR, le=LATEST_YEAR)]
Years = Annotated[tuple[int, ...], BeforeValidator(parse_years)]
Code = Annotated[str, BeforeValidator(_as_text)]
"""An identifier, which users may write as a number."""
Codes = Annotated[tuple[Code, ...], BeforeValidator(as_tuple)]
"""One identifier or a list of them."""
