"""Which columns are series of the stock, which their errors, and which neither."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from monitor.data.catalogue import CATALOGUE
from monitor.data.errors import InputError
from monitor.data.findings import Action, Finding
from monitor.data.text import listed
from monitor.readers.series.headings import (
    INDEX,
    Heading,
    IndexTable,
    biomass_unit,
    error_named,
    index_table,
    name_and_unit,
    says_percent,
    sort_headings,
    words_of,
)
from monitor.readers.series.layouts import Layout, Numbers, is_label
from monitor.readers.tables.sheets import name_key

_KEYS = ["group", "year"]
_COUNT, _HAULS = "n|no|nb|num|number|numberof|total", "hauls?|tows?|stations?|sets?"
_ALL_HAULS = re.compile(rf"(?:{_COUNT})?(?:{_HAULS})(?:count)?")
_SAMPLING = re.compile(
    rf"(?:mean|{_COUNT})*(?:pos|positive|valid|nonzero|zero|empty)?(?:{_HAULS})"
    r"(?:count|pos|positive|with\w+|sampled)?"
    rf"|(?:{_COUNT})(?:pos|positive|obs|samples?|measured|aged|weighed|strata)"
    r"|n(?:weight|count|lengths?)|samplesize|neff|effn"
)
_CODES = re.compile(
    r"quarter|month|seas(?:on)?|fleet|units?|strat(?:um|a)|category|sex"
    r"|cruise6?|vessel|ship|gear|svspp|ssid|(?:valid)?aphia(?:id)?|tsn|(?:species|survey|area)(?:id|code)"
)
_CONDITIONS = re.compile(
    r"\b(?:temp|temperature|sst|salinity|oxygen|effort|duration|(?:wing|door) spread)\b"
    r"|^(?:area swept|swept area|survey area)(?: km2?)?$"
)
_OF_THE_STOCK = re.compile(
    r"\b(?:ages?|a\d+|length|lbar|l\d\d|l50mat|linf|z|mortality|rec|recruits?|recruitment|ssb"
    r"|spawn\w*|eggs?|larv\w+|juveniles?|adults?|(?:im)?matur\w+|(?:fe)?males?|condition"
    r"|(?:positive|spreading|equivalent) area|[xy]cg|ntot|age\d+)\b"
)
_TOTALS = {"biomass", "biomass_density", "abundance"}
_ESTIMATES = {"est", "estimate"}
_LEFT_OUT: dict[str, tuple[Action, str]] = {
    "column_not_read": ("dropped", "Not judged, as codes or facts of the survey: {}."),
    "column_repeats": ("dropped", "Not judged, since they restate another column: {}."),
    "unclear_error": (
        "doubted",
        "Not used, as an error of an unclear kind: {}. Give the estimate's standard error as se, "
        "its CV as cv, or its 95% limits as lower and upper.",
    ),
    "unclear_column": (
        "doubted",
        "Left out, as of unclear meaning beside the stock's index: {}. To have one judged, give it "
        "an indicator's name, or list it under indicator in a long table.",
    ),
}


def is_logarithm(title: str) -> bool:
    return any(re.fullmatch(r"ln|log(?:10|2|e)?|logged|logarithm", w) for w in words_of(title))


def series_rows(layout: Layout, file: str, indicator: str, findings: list[Finding]) -> pd.DataFrame:
    """Rows of `name`, `group`, `year`, `value` and `line`, and any errors, units and notes.

    `indicator` is what the user says that the series with names of their own are, or "".
    """
    for column in layout.columns:
        if (twice := column.rows.duplicated(_KEYS)).any():
            year, line = column.rows.loc[twice, ["year", "line"]].iloc[0]
            remedy = "Keep one row for each year. Give other surveys or seasons their own columns."
            raise InputError(f'"{column.title}" in {year} is given twice.', remedy, file, int(line))
    free = [column for column in layout.columns if not column.role]
    keys = [name_key(column.title) for column in free]
    # sdmTMB writes areas and centres of gravity under the same headings, with another type.
    known = index_table(keys) if name_key(layout.labels.get("type", "index")) == "index" else None
    named = known.columns(keys) if known else {}
    roles = {c: Heading(*named[key]) for c, key in zip(free, keys, strict=True) if key in named}
    spare = known.spare.split() if known else []
    left = {c: "column_repeats" for c in free if name_key(c.title) in spare}
    left |= {c: "column_not_read" for c in free if c not in roles and _is_no_series(c)}
    rest = [c for c in free if c not in left and (c not in roles or roles[c].part == "value")]
    sorted_ = sort_headings([column.title for column in rest], layout.by_place)
    renamed = {c.title: role.series for c, role in roles.items() if role.part == "value"}
    given = {column: column.role for column in layout.columns if column.role}
    for column, role in (dict(zip(rest, sorted_, strict=True)) | given).items():
        roles.setdefault(column, replace(role, series=renamed.get(role.series, role.series)))

    series = {role.series: column for column, role in roles.items() if role.part == "value"}
    roles = _errors_of_logarithms(roles, logarithms := _logarithms(series))
    unused = dict.fromkeys(logarithms, "column_repeats")
    unused |= {name: "column_not_read" for name in series if _is_condition(name)}
    names = _indicator_names([n for n in series if n not in unused], known, layout, indicator)
    if not layout.declared:
        unused |= dict.fromkeys(_unclear(series, names, known, indicator), "unclear_column")
    left |= {series[name]: why for name, why in unused.items()}
    left |= {c: "unclear_error" for c, role in roles.items() if role.part == "unclear"}
    left |= {c: "unclear_error" for c in roles if c not in left and roles[c].series not in series}
    _tell(left, file, findings)
    if known:
        findings += _told_of(known, series.get(INDEX), names, indicator, file)

    used = {c: role for c, role in roles.items() if c not in left and role.series not in unused}
    if not used:
        raise InputError(
            "no column but the year holds a series.", "Add a column for each series.", file
        )
    hauls = next((c for c in left if _ALL_HAULS.fullmatch(name_key(c.title))), None)
    parts = _parts(used, file, layout.header_line)
    rows = pd.concat(
        (_joined(own, hauls, *names[n]) for n, own in parts.items()), ignore_index=True
    )
    if known and known.modelled:
        rows["hauls"] = rows["hauls"].mask(rows["value"] == 0, 0)
    return rows.sort_values("line", kind="stable")


def _is_no_series(column: Numbers) -> bool:
    key, last = name_key(column.title), words_of(column.title)[-1:]
    if error_named(column.title):  # "SE (t)" is no set
        return False
    if is_label(key) and column.rows["value"].nunique() == 1:
        return True
    return bool(_SAMPLING.fullmatch(key) or _CODES.fullmatch(key)) or last in (["id"], ["code"])


def _is_condition(title: str) -> bool:
    return bool(_CONDITIONS.search(text := " ".join(words_of(title)))) and " per " not in text


def _logarithms(series: Mapping[str, Numbers]) -> dict[str, tuple[str, bool]]:
    """Each series that is the logarithm of another: that other, and whether the base is e."""
    found, values = {}, {name: c.rows.set_index(_KEYS)["value"] for name, c in series.items()}
    for name in filter(is_logarithm, series):
        bare = "".join(word for word in words_of(name) if not is_logarithm(word))
        for other in (each for each in series if not is_logarithm(each)):
            natural = np.log(values[other].where(values[other] > 0))
            gaps = [(values[name] - natural / base).abs().max() for base in (1, np.log(10))]
            if min(gaps) < 0.051 or bare in (name_key(other), name_key(name_and_unit(other)[0])):
                found[name] = other, bool(gaps[0] < 0.051)
    return found


def _errors_of_logarithms(
    roles: dict[Numbers, Heading], logarithms: Mapping[str, tuple[str, bool]]
) -> dict[Numbers, Heading]:
    """The standard error of a natural logarithm serves the amount itself."""
    moved = {
        Heading(name, "se"): Heading(other, "log_se")
        for name, (other, natural) in logarithms.items()
        if natural and Heading(other, "log_se") not in roles.values()
    }
    return {column: moved.get(role, role) for column, role in roles.items()}


def _indicator_names(
    titles: list[str], known: IndexTable | None, layout: Layout, indicator: str
) -> dict[str, tuple[str, str]]:
    """The name under which each series is analysed, and the unit that its table implies."""
    names = {title: (title, known.units.get(title, "") if known else "") for title in titles}
    if known and INDEX in names:
        unit = layout.labels.get("units", "")
        names[INDEX] = (
            indicator or ("abundance" if unit in ("count", "counts") else "biomass"),
            unit,
        )
    elif indicator in ("", "biomass") and "biomass" not in (
        name_and_unit(title)[0] for title in titles
    ):
        spellings = {t: unit_ for t in titles if (unit_ := biomass_unit(t)) is not None}
        if len(spellings) == 1:
            names |= {title: ("biomass", unit) for title, unit in spellings.items()}
    return names


def _unclear(
    series: Mapping[str, Numbers],
    names: Mapping[str, tuple[str, str]],
    known: IndexTable | None,
    indicator: str,
) -> list[str]:
    """Beside a known index, the series whose names say nothing of the stock."""
    catalogued = {title: name_and_unit(name)[0] for title, (name, _) in names.items()}
    indices = [
        title
        for title, name in catalogued.items()
        if name in _TOTALS
        or name_key(title) in _ESTIMATES
        or (known and title in known.series)
        or biomass_unit(title) is not None
    ]
    others = [
        title
        for title, name in catalogued.items()
        if name not in CATALOGUE and title not in indices
        if not _OF_THE_STOCK.search(" ".join(words_of(title)))
    ]
    if not indices or (indicator and _add_up([series[t] for t in others], series[indices[0]])):
        return []
    return others


def _add_up(parts: Iterable[Numbers], total: Numbers) -> bool:
    rest = total.rows.set_index(_KEYS)["value"]
    for part in parts:
        rest = rest - part.rows.set_index(_KEYS)["value"]
    return bool(rest.abs().max() <= 0.01 * total.rows["value"].max())


def _tell(left: Mapping[Numbers, str], file: str, findings: list[Finding]) -> None:
    for code, (action, sentence) in _LEFT_OUT.items():
        if titles := list(dict.fromkeys(f'"{c.title}"' for c, why in left.items() if why == code)):
            message = sentence.format(listed(titles, limit=4 if action == "doubted" else 20))
            grave = code == "unclear_column"
            findings.append(Finding(code, action, message, len(titles), file, grave=grave))


def _told_of(
    known: IndexTable,
    index: Numbers | None,
    names: Mapping[str, tuple[str, str]],
    indicator: str,
    file: str,
) -> list[Finding]:
    message = f"The columns were read as those of {known.name}."
    if index and not indicator:
        message += (
            f' "{index.title}" counts as {names[INDEX][0]}, unless --indicator says otherwise.'
        )
    found = [Finding("index_table", "noted", message, 1, file)]
    if known.caveat:
        found.append(Finding("smoothed_index", "doubted", known.caveat, 1, file, grave=True))
    return found


def _parts(roles: Mapping[Numbers, Heading], file: str, line: int) -> dict[str, dict[str, Numbers]]:
    """The columns of each series. Those that a long table leaves empty give way."""
    parts: dict[str, dict[str, Numbers]] = {}
    for column, role in roles.items():
        if column.role and column.rows["value"].isna().all():
            continue
        own = parts.setdefault(role.series, {})
        if role.part in own:
            raise InputError(
                f'"{own[role.part].title}" and "{column.title}" each stand for the {role.part} of '
                f"{role.series}.",
                "Remove or rename all but one.",
                file,
                line,
            )
        own[role.part] = column
    return parts


def _joined(
    parts: Mapping[str, Numbers], hauls: Numbers | None, name: str, unit: str
) -> pd.DataFrame:
    """One series. It is in per cent if its heading or unit says so, and a CV is a fraction."""
    rows = parts["value"].rows.set_index(_KEYS)
    units = rows["unit"] if "unit" in rows else pd.Series(unit, rows.index)
    in_percent = units.map(says_percent).astype(bool) | says_percent(parts["value"].title)
    is_share = in_percent.any() or rows["percent"].any()
    found: dict[str, Any] = {"name": name, "unit": units.mask(units == "", unit)}
    for part, column in parts.items():
        own = column.rows.set_index(_KEYS).reindex(rows.index)
        number, signed, headed = own["value"], own["percent"].eq(True), says_percent(column.title)
        if part == "se" and (headed or signed.any()) and not is_share:
            part = "cv"
        if part == "cv":
            found["cv"] = number.where(signed, number / 100) if headed else number
            found["cv_in_percent"] = signed | headed
        elif part == "log_se":
            found[part] = number
        elif part == "variance":
            found.setdefault("se", np.sign(number) * np.sqrt(number.abs()))
        else:
            found[part] = number.mask(signed & in_percent, (100 * number).round(10))
    if "hauls" not in rows:
        found["hauls"] = hauls.rows.set_index(_KEYS)["value"] if hauls else np.nan
    return rows.assign(**found).reset_index()
