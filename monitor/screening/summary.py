"""summary.json: what a scheduler needs to know of one run."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from monitor.screening.records import LISTINGS, Change, ChangeKind, Overview, Status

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
