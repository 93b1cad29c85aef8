"""What is kept of each screened stock and of each run, and summary.json."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from pydantic import BaseModel, ConfigDict

from monitor.data.errors import InputError

# What is kept of each screened stock, and of each run.

Status = Literal["alarm", "watch", "stable", "improving", "unknown"]
Listing = Literal["ranked", "recording", "poorly_sampled", "too_rare", "failed"]
LISTINGS: Mapping[Listing, str] = {
    "ranked": "Ranked",
    "recording": "Naming or recording in doubt",
    "poorly_sampled": "Poorly sampled",
    "too_rare": "Too rare to judge",
    "failed": "Failed",
}
"""The lists that stocks are sorted into, in order, with their headings."""
ChangeKind = Literal[
    "method", "new_alarm", "cleared_alarm", "status", "revised", "added", "removed", "failed"
]
METHOD = 2
"""Counts the ways of judging a status, so that a history can tell a new way from a new alarm."""


class Record(BaseModel):
    """Stored as JSON, so a new field needs a default. A number that is unknown is None."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class Identity(Record):
    """`id` is the same from run to run. `species` is its code in the data, or its group's name."""

    id: str
    stock: str
    species: str = ""
    scientific_name: str = ""
    common_name: str = ""
    area: str = ""
    survey: str = ""
    stock_file: str = ""

    @property
    def file_name(self) -> str:
        """A name that is safe on every system, and that no other stock has."""
        words = "-".join(re.findall("[a-z0-9]+", self.stock.casefold()))[:60].rstrip("-")
        return f"{words or 'stock'}-{hashlib.sha256(self.id.encode()).hexdigest()[:8]}"


class Screened(Identity):
    """One stock's result.

    `reason` gives the status in a sentence or two, and `apart` says why the stock is not ranked.
    `computed_status` is what the rules gave before any doubt about recording, and `suggestion` the
    lines for the stock file that would settle that doubt. `ratio` is the level of the `amount`
    over that of the reference years, with its 95% interval, and `series` that index by year, in
    `unit`. `priority` is `p_low`, less what a change in the survey may explain.
    `hauls_with_fish`, `fish_caught` and `cv` are those of a usual year, and `scatter` is
    the standard deviation of the index's logarithm, from its yearly steps. `lights` are the
    latest year's, by the indicator's label. `chance` is that of an alarm in one year if nothing
    changes, for series with an autocorrelation of 0.3 and of 0.6.
    """

    listing: Listing
    method: int = 1
    status: Status = "unknown"
    computed_status: Status = "unknown"
    basis: str = ""
    reason: str = ""
    apart: str = ""
    suggestion: str = ""
    priority: float = 0.0
    year: int | None = None
    since: int | None = None
    reference_years: tuple[int, ...] = ()
    reference_assumed: bool = False
    amount: str = ""
    unit: str = ""
    ratio: float | None = None
    lower: float | None = None
    upper: float | None = None
    p_low: float | None = None
    p_fall: float | None = None
    alarm_level: float | None = None
    hauls_with_fish: float | None = None
    fish_caught: float | None = None
    cv: float | None = None
    scatter: float | None = None
    quality: float | None = None
    likely_cause: str = ""
    caveats: tuple[str, ...] = ()
    lights: dict[str, str] = {}
    statuses: dict[int, Status] = {}
    series: dict[int, float] = {}
    chance: tuple[float, float] = (0.0, 0.0)
    simulated: bool = False
    credits: tuple[str, ...] = ()

    @property
    def flagged(self) -> bool:
        return self.listing == "ranked" and self.status in ("alarm", "watch")

    def wants_synopsis(self, choice: str) -> bool:
        judged = self.listing not in ("too_rare", "failed")
        return judged if choice == "all" else choice == "flagged" and self.flagged


@dataclass(frozen=True)
class Outcome:
    """What computing a stock gave. A failure is `lasting` if the same input would fail again."""

    record: Screened
    indicators: bytes = b""
    synopsis: bytes | None = None
    lasting: bool = True
    warning: str = ""


def unjudged(identity: Identity, listing: Listing, reason: str) -> Screened:
    return Screened(**dict(identity), listing=listing, method=METHOD, basis=listing, reason=reason)


def failure(identity: Identity, error: Exception) -> Outcome:
    known = isinstance(error, InputError)
    reason = str(error) if known else f"It failed through no known fault of its files: {error!r}"
    return Outcome(unjudged(identity, "failed", " ".join(reason.split())), lasting=known)


class Change(Record):
    """A difference from the stock's last result. `detail` is a whole sentence."""

    kind: ChangeKind
    id: str
    stock: str
    detail: str
    listing: Listing = "ranked"
    before: Status | None = None
    after: Status | None = None


class Overview(Record):
    """All that the outputs show.

    `stocks` are in order of their lists, and within each the most urgent first; a ranked stock's
    rank is its place. `changes` are those since the run of `previous_date`, which is "" in the
    first run, whose changes are only its alarms and failures. Dates are written 2020-04-03.
    """

    version: str
    date: str
    previous_date: str
    stocks: Sequence[Screened]
    changes: Sequence[Change]

    def listed(self, listing: Listing) -> list[Screened]:
        return [stock for stock in self.stocks if stock.listing == listing]

    def expected_alarms(self) -> tuple[float, float]:
        """How many ranked stocks would be in alarm by chance, at the two autocorrelations."""
        low, high = (sum(stock.chance[at] for stock in self.listed("ranked")) for at in (0, 1))
        return low, high


# summary.json: what a scheduler needs to know of one run.

FILE = "summary.json"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Summary:
    """`crashed` says that some stock failed through no known fault of its files.

    `moved` are the earlier outputs that were set aside.
    """

    overview: Overview
    run: int
    time: str
    unchanged: bool
    computed: int
    crashed: bool
    warnings: Sequence[str]
    moved: Sequence[str] = ()

    def changes(self, kind: ChangeKind) -> list[Change]:
        return [change for change in self.overview.changes if change.kind == kind]

    def to_json(self) -> bytes:
        overview = self.overview
        statuses = Counter(stock.status for stock in overview.stocks)
        content = {
            "format_version": FORMAT_VERSION,
            "version": overview.version,
            "time": self.time,
            "run": self.run,
            "unchanged": self.unchanged,
            "stocks": len(overview.stocks),
            "computed": self.computed,
            "statuses": {status: statuses[status] for status in get_args(Status)},
            "listings": {listing: len(overview.listed(listing)) for listing in LISTINGS},
            "ranked_alarms": sum(stock.status == "alarm" for stock in overview.listed("ranked")),
            "ranked_alarms_by_chance": [round(count, 2) for count in overview.expected_alarms()],
            "method_changed": self._listed("method"),
            "new_alarms": self._listed("new_alarm"),
            "cleared_alarms": self._listed("cleared_alarm"),
            "status_changes": self._listed("status"),
            "revised": self._listed("revised"),
            "added": self._listed("added"),
            "removed": self._listed("removed"),
            "failed": [
                {"id": stock.id, "stock": stock.stock, "detail": stock.reason}
                for stock in overview.listed("failed")
            ],
            "warnings": self.warnings,
        }
        return f"{json.dumps(content, indent=2, ensure_ascii=False)}\n".encode(errors="replace")

    def _listed(self, kind: ChangeKind) -> list[dict[str, object]]:
        return [change.model_dump(exclude={"kind"}) for change in self.changes(kind)]
