"""Changes in how taxa were named or recorded, which look like collapses and booms.

All go by the share of hauls that hold a taxon. A stock takes years to leave its ground or to fill
it, but a name can do so between two cruises.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats
from monitor.data.survey import Species
from monitor.data.text import listed, year_ranges
from monitor.diagnosis.evidence import LATEST_SURVEYS
from monitor.screening.kinship import genus, is_above_genus, is_vague, kinship, same_genus
from monitor.screening.presence import Presence
from monitor.stock.draft.toml import value
from monitor.stock.result import Result

_FLANK, _WINDOW = 3, 6
"""Surveys beside an absence, and on each side of a change of name."""
_HAULS_EXPECTED, _HAULS_IN_ONE_YEAR = 8, 15
_STRAY = 0.05
_SAME_GROUND, _SAME_SIZE, _SAME_CATCH = 0.6, 2.5, 3
"""The least overlap of an heir's ground, and the largest factors in its body weight and catch."""
_NOT_FISH = re.compile(r"\b(eggs?|egg case|larvae?|shells?|empty|debris|litter|waste)\b", re.I)


@dataclass(frozen=True)
class Doubt:
    """The records of `years` cannot be set against the others. With `sure`, no status holds
    that rests on them. What may just as well be a `collapse` is only a caveat.
    """

    message: str
    years: tuple[int, ...]
    suggestion: str = ""
    sure: bool = False
    collapse: bool = False

    def weighs_on(self, result: Result) -> bool:
        """Whether the years are among the latest, or are a third of the reference years."""
        surveyed = result.diagnosis.surveyed
        share = np.isin(result.reference_years, self.years).mean()
        latest = surveyed.index[surveyed][-LATEST_SURVEYS:]
        return not self.collapse and bool(share >= 1 / 3 or latest.isin(self.years).any())


@dataclass(frozen=True, eq=False)
class _Shares:
    """Years × taxa, in the years with at least half the usual number of `hauls`."""

    years: list[int]
    codes: list[str]
    shares: Floats
    hauls: float


@dataclass(frozen=True)
class _Riser:
    """A taxon that gains a `share` of the hauls that another loses.

    With `sudden`, both change between two cruises. It `replaces` the other if, besides, it was
    scarce before and the other is gone after.
    """

    species: Species
    share: float
    sudden: bool
    replaces: bool


def recording_doubts(presence: Presence, groups: Collection[str] = ()) -> dict[str, list[Doubt]]:
    """By taxon, the surest first."""
    whole = presence.hauls[presence.hauls >= presence.hauls.median() / 2]
    counts = presence.counts.loc[whole.index]
    shares = counts.to_numpy(np.float64) / whole.to_numpy()[:, None]
    table = _Shares(whole.index.tolist(), counts.columns.tolist(), shares, float(whole.median()))
    doubts: dict[str, list[Doubt]] = {code: [] for code in table.codes}
    vague = (each for each in _not_species(presence) if each[0] not in groups)
    for code, doubt in (*_renamed(table, presence), *vague):
        doubts[code].append(doubt)
    for code, own in zip(table.codes, shares.T * table.hauls, strict=True):
        if own.max(initial=0) >= _HAULS_EXPECTED:
            doubts[code] += _absences(code, own, table.years, presence.hauls.index.tolist())
    return {code: sorted(own, key=lambda each: not each.sure) for code, own in doubts.items()}


def _absences(code: str, hauls: Floats, years: list[int], every: list[int]) -> Iterator[Doubt]:
    runs = list(_abrupt_runs(hauls))
    section = f"[screening.species.{value(code)}]\n"
    gaps = [year for start, end in runs if start and end < len(years) for year in years[start:end]]
    for start, end in runs:
        if not start:
            first = years[end]
            yield Doubt(
                f"It is all but absent before {first} and common at once, so it was probably not "
                "recorded until then.",
                tuple(year for year in every if year < first),
                f"{section}first_year = {first}",
                sure=True,
            )
        elif end == len(years):
            yield Doubt(
                f"It was common up to {years[start - 1]} and all but absent at once after that. "
                "Check whether it is still recorded; if it is, this is a collapse.",
                tuple(year for year in every if year > years[start - 1]),
                collapse=True,
            )
    if gaps:
        recorded = year_ranges(year for year in range(every[0], 2200) if year not in gaps)
        yield Doubt(
            f"It is all but absent in {year_ranges(gaps)}, and common just before and after, so it "
            "was probably not recorded then.",
            tuple(gaps),
            f"{section}survey.years = {value(recorded.replace('–', '-'))}",
        )


def _abrupt_runs(hauls: Floats) -> Iterator[tuple[int, int]]:
    """Runs of years with hardly a record, beside years in which there are many."""
    low = hauls <= _STRAY * np.sort(hauls)[-_FLANK:].mean()
    edges = np.flatnonzero(np.diff(low, prepend=False, append=False)).tolist()
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        flanks = [side[:_FLANK] for side in (hauls[:start][::-1], hauls[end:]) if len(side)]
        expected = min(min(1.5 * flank[0], flank.mean()) for flank in flanks)
        enough = _HAULS_EXPECTED if end - start > 1 else _HAULS_IN_ONE_YEAR
        if expected >= enough and hauls[start:end].mean() <= _STRAY * expected:
            yield start, end


def _renamed(table: _Shares, presence: Presence) -> Iterator[tuple[str, Doubt]]:
    """Taxa that give way for good, in the very years in which like ones come in."""
    hauls, cuts = table.shares * table.hauls, range(_FLANK, len(table.years) - 1)
    if not cuts:
        return
    before = np.array([np.median(hauls[max(cut - _WINDOW, 0) : cut], axis=0) for cut in cuts])
    before = np.maximum(before, [hauls[cut - _FLANK : cut].min(axis=0) for cut in cuts])
    after = np.array([hauls[cut : cut + _WINDOW].mean(axis=0) for cut in cuts])
    lasting = np.maximum(after, [hauls[cut:].mean(axis=0) for cut in cuts])
    fell = (before >= _HAULS_EXPECTED) & (lasting <= before / 4)
    step = np.array([hauls[cut - 2 : cut].sum(0) - hauls[cut : cut + 2].sum(0) for cut in cuts]) / 2
    every = presence.hauls.index.tolist()
    for old in np.flatnonzero(fell.any(axis=0)).tolist():
        at = int(np.where(fell[:, old], step[:, old], -np.inf).argmax())
        year, gain, loss = table.years[cuts[at]], after[at] - before[at], before[at, old]
        rising = (gain >= max(5, loss / 10)) & (before[at] <= after[at] / 2)
        sudden = (step[at, old] >= loss / 2) & (-step[at] >= gain / 2)
        fallen = presence.species[table.codes[old]]
        gone = is_vague(fallen) or lasting[at, old] <= _STRAY * loss
        replaces = sudden & (before[at] <= after[at] / 4) & gone
        risers = [
            _Riser(presence.species[table.codes[new]], gain[new] / loss, sudden[new], replaces[new])
            for new in np.flatnonzero(rising).tolist()
        ]
        if heirs := _heirs(fallen, risers, year, presence):
            yield from _swap(fallen, heirs, year, every)
        elif is_vague(fallen):
            message = (
                f"It all but vanishes from {year}, and it is not identified to species, so it is "
                "probably under other names now."
            )
            yield fallen.code, Doubt(message, tuple(y for y in every if y >= year), sure=True)


def _heirs(fallen: Species, risers: list[_Riser], year: int, presence: Presence) -> list[Species]:
    """The less the names say, the more the catches must. Unrelated names rule an heir out."""
    kin, strangers = [], []
    for riser in risers:
        tie, pair = kinship(fallen, riser.species), (fallen.code, riser.species.code, year)
        vague = is_vague(fallen) or is_vague(riser.species)
        if _is_remains(fallen) != _is_remains(riser.species):
            continue
        if tie == "name" or (tie == "genus" and vague):
            kin.append(riser)
        elif tie != "none" and (riser.replaces if tie == "unknown" else riser.sudden):
            size = presence.size_factor(*pair)
            if size > _SAME_SIZE or presence.ground_shared(*pair) < _SAME_GROUND:
                continue
            if tie != "unknown":
                kin.append(riser)
            elif not np.isnan(size):
                strangers.append(riser)
    if kin and (is_vague(fallen) or sum(each.share for each in kin) >= 1 / 3):
        return [each.species for each in kin]
    heirs = [each.species for each in strangers]
    if sum(each.share for each in strangers) < 1 / 2:
        return []
    catch = presence.catch_factor(fallen.code, [each.code for each in heirs], year)
    return heirs if catch <= _SAME_CATCH else []


def _swap(
    old: Species, heirs: list[Species], year: int, years: list[int]
) -> Iterator[tuple[str, Doubt]]:
    message = (
        f"From {year}, {_name(old)} all but vanishes as {listed(map(_name, heirs))} "
        f"rise{'s' * (len(heirs) == 1)}. That is probably a change of name, not of the stocks."
    )
    members = value([each.code for each in (old, *heirs)])
    group = f"[groups]\n{value(f'{_name(old)} and the like')} = {members}"
    yield old.code, Doubt(message, tuple(y for y in years if y >= year), group, sure=True)
    for heir in heirs:
        first = f"[screening.species.{value(heir.code)}]\nfirst_year = {year}"
        lines = f"{group}\n# or else\n# " + first.replace("\n", "\n# ")
        yield heir.code, Doubt(message, tuple(y for y in years if y < year), lines, sure=True)


def _not_species(presence: Presence) -> Iterator[tuple[str, Doubt]]:
    years, records = tuple(presence.hauls.index.tolist()), presence.counts.sum()
    for code, species in presence.species.items():
        if _is_remains(species):
            yield code, Doubt("These are eggs, larvae or remains, and not a stock.", years)
        elif is_vague(species):
            kin = [each.code for each in presence.species.values() if same_genus(species, each)]
            if is_above_genus(species) or records[kin].sum() > 1.1 * records[code]:
                message = (
                    "It is not identified to species, so its catch also depends on how often the "
                    "sorters went further."
                )
                lines = f"[groups]\n{value(genus(species).capitalize())} = {value(kin)}"
                yield code, Doubt(message, years, lines if len(kin) > 1 else "")


def _is_remains(species: Species) -> bool:
    return bool(_NOT_FISH.search(f"{species.scientific_name} {species.common_name}"))


def _name(species: Species) -> str:
    numbered = f"species {species.code}" if species.code.isdigit() else species.code
    return species.scientific_name or species.common_name or numbered
