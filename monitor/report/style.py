"""An institute's house style, and which one is in force."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple


class Paper(NamedTuple):
    """Sizes in mm. The margins leave the same width of text on every paper."""

    name: str
    width: float
    height: float
    top: float
    side: float
    bottom: float

    @property
    def text_height(self) -> float:
        return self.height - self.top - self.bottom


A4 = Paper("A4", 210, 297, 14, 15, 15)
PAPERS = {"A4": A4, "Letter": Paper("Letter", 215.9, 279.4, 11, 17.95, 12)}
MASTHEAD_MM = 10


@dataclass(frozen=True, eq=False)
class HouseStyle:
    """`logo` is a data URI. `templates` are the texts in `folder`, by their paths in it, and
    `wording` its sentences, by their dotted keys."""

    paper: Paper = A4
    logo: str = ""
    authors: tuple[str, ...] = ()
    institute: str = ""
    folder: Path | None = None
    templates: Mapping[str, str] = field(default_factory=dict)
    wording: Mapping[str, str] = field(default_factory=dict)

    @property
    def masthead(self) -> bool:
        return bool(self.logo or self.authors or self.institute)

    @property
    def room_taken(self) -> float:
        """By how many mm page 1 has less room than a plain A4 page."""
        return A4.text_height - self.paper.text_height + MASTHEAD_MM * self.masthead


PLAIN = HouseStyle()
_in_force = ContextVar("house_style", default=PLAIN)


def house_style() -> HouseStyle:
    return _in_force.get()


@contextmanager
def styled(style: HouseStyle) -> Iterator[None]:
    """Give this style to what is rendered inside the block, and to nothing else."""
    token = _in_force.set(style)
    try:
        yield
    finally:
        _in_force.reset(token)
