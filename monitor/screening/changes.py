"""What differs from each stock's last result."""

import io
from collections.abc import Iterator, Mapping, Sequence
from typing import get_args

import numpy as np
import pandas as pd

from monitor.data.catalogue import describe
from monitor.data.text import counted, listed, plain, uncapital, year_ranges
from monitor.screening.history import History, as_stored
from monitor.screening.records import Change, ChangeKind, Screened

_NOTICEABLE = 0.001
_CAUSES = {"data": "the data", "settings": "the settings", "code": "the version of monitor"}
_KEY = ["series", "indicator", "year"]


def find_changes(
    history: History, stocks: Sequence[Screened], keys: Mapping[str, str]
) -> list[Change]:
    """By kind, and then in the stocks' order. A failure neither raises nor clears an alarm."""
    last = history.last_run()
    before = history.keys_of(last.number) if last else {}
    standing = dict.fromkeys(history.standing())
    changes: list[Change] = []
    rejudged: list[tuple[Screened, Screened]] = []
    for stock in stocks:
        if before.get(stock.id) != keys[stock.id]:
            earlier = history.last_judged(stock.id) if stock.id in standing else ""
            old = history.record(earlier)
            if old and old.method != stock.method and stock.listing != "failed":
                # Only what happened since counts, so the last result is judged in today's way.
                then = stock.statuses.get(old.year or 0, stock.status)
                rejudged.append((old, old := old.model_copy(update={"status": then})))
                if history.origin(earlier).data == history.origin(keys[stock.id]).data:
                    earlier = keys[stock.id]  # no figure was revised but by the method
            changes += _of_stock(history, stock, keys[stock.id], old, earlier, first_run=not last)
    if rejudged:
        changes.append(_new_method(rejudged))
    failed_files = {stock.id for stock in stocks if stock.listing == "failed"}
    for name in (name for name in standing if name not in keys):
        old = history.record(history.last_judged(name))
        if old and old.stock_file not in failed_files:
            detail = f"It is no longer screened. Its last status was {old.status}."
            changes.append(_change("removed", old, detail, old).model_copy(update={"after": None}))
    return sorted(changes, key=lambda change: get_args(ChangeKind).index(change.kind))


def _of_stock(
    history: History, now: Screened, key: str, old: Screened | None, earlier: str, first_run: bool
) -> Iterator[Change]:
    if now.listing == "failed":
        yield _change("failed", now, now.reason, old)
    elif now.status == "alarm" and not (old and old.status == "alarm"):
        yield _change("new_alarm", now, now.reason, old)
    elif not old:
        if not first_run:
            yield _change("added", now, f"It is newly screened. {now.reason}", old)
    elif old.status != now.status:
        kind: ChangeKind = "cleared_alarm" if old.status == "alarm" else "status"
        words = f"The status went from {old.status} to {now.status}."
        if now.status == "unknown":
            words += " That is no sign of a recovery." * (old.status in ("alarm", "watch"))
        yield _change(kind, now, f"{words} {now.reason}", old)
    if old and earlier != key and (revision := _revision(history, earlier, key)):
        if old.reference_years != now.reference_years:
            revision += f" The reference years are now {year_ranges(now.reference_years)}."
        yield _change("revised", now, revision, old)


def _new_method(rejudged: Sequence[tuple[Screened, Screened]]) -> Change:
    """One entry for all stocks, from each one's last result as it was stored and as it is now."""
    moved = [(was, now) for was, now in rejudged if was.status != now.status]
    alarms = [now.stock for _, now in moved if now.status == "alarm"]
    cleared = sum(was.status == "alarm" for was, _ in moved)
    detail = (
        "The status is now judged from the estimated level of the stock index. Judged so, "
        f"the last status of {len(moved):,} of {counted(len(rejudged), 'stock')} differs, and "
        f"{counted(cleared, 'alarm')} would not have been raised."
    )
    if alarms:
        detail += f" Already in alarm then: {listed(alarms)}."
    return Change(kind="method", id="", stock="All stocks", detail=detail)


def _change(kind: ChangeKind, stock: Screened, detail: str, old: Screened | None) -> Change:
    return Change(
        kind=kind,
        id=stock.id,
        stock=stock.stock,
        detail=detail,
        listing=stock.listing,
        before=old.status if old else None,
        after=stock.status,
    )


def _revision(history: History, earlier: str, key: str) -> str:
    """In words, how the figures that the earlier result gave have changed; "" if they have not."""
    contents = [history.indicators(each) for each in (earlier, key)]
    if not all(contents) or contents[0] == contents[1]:
        return ""
    with as_stored():
        old, new = (pd.read_parquet(io.BytesIO(c), columns=[*_KEY, "value"]) for c in contents)
    both = old.merge(new, how="outer", on=_KEY, suffixes=("_old", ""))
    both = both[(both["year"] <= old["year"].max()) & both["indicator"].isin(old["indicator"])]
    was, now = both["value_old"].to_numpy(), both["value"].to_numpy()
    altered = both[~np.isclose(now, was, rtol=_NOTICEABLE, atol=1e-12)]
    if altered.empty:
        return ""
    ends = altered[["value_old", "value"]].abs()
    share = (ends.min(axis=1, skipna=False) / ends.max(axis=1)).fillna(1 - _NOTICEABLE)
    most = altered.iloc[int(share.argmin())]
    values = [plain(v, 4) if np.isfinite(v) else "no value" for v in most[["value_old", "value"]]]
    origins = [history.origin(each)._asdict() for each in (earlier, key)]
    causes = [words for name, words in _CAUSES.items() if origins[0][name] != origins[1][name]]
    return (
        f"Figures of {year_ranges(altered['year'])} are altered, after a change in "
        f"{listed(causes)}. The most is {uncapital(describe(most['indicator']).label)} in "
        f"{most['year']}, from {values[0]} to {values[1]}."
    )
