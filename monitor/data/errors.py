"""The error that a user can put right."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """A fault in the data or the settings. The message says where it is and what to do.

    >>> print(InputError("the year is empty.", "Fill it in.", file="hauls.csv", line=7))
    hauls.csv, line 7: the year is empty.
    Fill it in.
    """

    def __init__(
        self, problem: str, remedy: str = "", file: object = None, line: int | None = None
    ) -> None:
        super().__init__(problem, remedy, file, line)
        self.problem = problem
        self.remedy = remedy
        self.file = None if file is None else str(file)
        self.line = line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        first = f"{place}: {self.problem}" if place else self.problem
        return f"{first}\n{self.remedy}" if self.remedy else first


def near_matches(word: str, choices: Iterable[str], limit: int = 3) -> list[str]:
    """The choices that `word` may be a slip for, best first, whatever their letter case.

    >>> near_matches("Quater", ["files", "quarter"])
    ['quarter']
    """
    by_folded = {choice.casefold(): choice for choice in choices}
    return [by_folded[match] for match in get_close_matches(word.casefold(), by_folded, n=limit)]
