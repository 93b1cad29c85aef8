"""An institute's house style, and which one is in force."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import jinja2


class Paper(NamedTuple):
    """Sizes in mm. The margins leave the same width of text on every paper."""

    name: str
    width: float
    height: float
    top: float
    side: float
    bottom: float


A4 = Paper("A4", 210, 297, 14, 15, 15)
PAPERS = {"A4": A4, "Letter": Paper("Letter", 215.9, 279.4, 11, 17.95, 12)}
MASTHEAD_MM = 10


@dataclass(frozen=True, eq=False)
class HouseStyle:
    """`logo` is a data URI. `templates` take the place of the package's, and `wording` of its
    sentences, by their dotted keys. `files` are all that it was read from."""

    paper: Paper = A4
    logo: str = ""
    authors: tuple[str, ...] = ()
    institute: str = ""
    templates: "jinja2.Environment | None" = None
    wording: Mapping[str, str] = field(default_factory=dict)
    files: tuple[Path, ...] = ()

    @property
    def masthead(self) -> bool:
        return bool(self.logo or self.authors or self.institute)

    @property
    def first_page(self) -> Paper:
        """The paper with narrower margins, where page 1 would have less room than on plain A4."""
        if self.paper == A4 and not self.masthead:
            return A4
        return self.paper._replace(top=7, side=15 if self.paper == A4 else 11, bottom=10)

    @property
    def room_taken(self) -> float:
        """By how many mm page 1 is still shorter than on plain A4."""
        usual, own = (page.height - page.top - page.bottom for page in (A4, self.first_page))
        return max(usual - own + MASTHEAD_MM * self.masthead, 0)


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
