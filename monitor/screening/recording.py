"""Changes in how taxa were named or recorded, which look like collapses and booms."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.data.survey import Species, Survey
from monitor.data.text import listed, year_ranges
from monitor.diagnosis.evidence import LATEST_SURVEYS
from monitor.readers.species import describe_species
from monitor.workflow.draft.drafts import value
from monitor.workflow.result import Result

# What the names of two taxa say of their being the same animals.

Kinship = Literal["name", "genus", "hint", "unknown", "none"]

_ABOVE_GENUS = "(idae|inae|iformes|formes|oidea|oidei|acea|poda|zoa)$"
_UNIDENTIFIED = re.compile(r"\b(spp?|unid(ent(ified)?)?|indet|nei)\b", re.I)
_MEDITS = re.compile("([A-Z]{4}) ?([A-Z]{3})")
_GENDER = "(us|um|is|ii|ae|a|e|i)$"
_RESPELT = 0.85


def kinship(one: Species, other: Species) -> Kinship:
    """The closest tie between two taxa.

    "name" is one name, perhaps respelt, and "genus" one genus. A "hint" could be chance: one
    epithet in two genera, a family's stem in a genus, or one kind of animal in English. The tie is
    "unknown" if either has a code alone.

    >>> [
    ...     kinship(Species("1", "Psetta maxima"), Species("2", name))
    ...     for name in ("Pseta maxima", "Psetta", "Scophthalmus maximus", "", "Solea solea")
    ... ]
    ['name', 'genus', 'hint', 'unknown', 'none']
    """
    pair = (one, other)
    latin, english = [_latin(each) for each in pair], [_english(each) for each in pair]
    coded = [_MEDITS.fullmatch(each.code) for each in pair]
    if not all(latin) and coded[0] and coded[1]:
        latin = [[part.casefold() for part in match.groups()] for match in coded if match]
    elif not all(a or b for a, b in zip(latin, english, strict=True)):
        return "unknown"
    vague = is_vague(one) or is_vague(other)
    if not vague and _respelt(*(latin if all(latin) else english)):
        return "name"
    if all(latin):
        if _respelt(latin[0][:1], latin[1][:1]):
            return "genus"
        if not vague:
            epithets = {re.sub(_GENDER, "", name[-1]) for name in latin}
            return "hint" if len(epithets) == 1 or _respelt(*english) else "none"
        if _in_family(latin[0][0], latin[1][0]) or _in_family(latin[1][0], latin[0][0]):
            return "hint"
    if all(english):
        return "hint" if len({name[-1].removesuffix("s") for name in english}) == 1 else "none"
    return "none" if all(latin) else "unknown"


def is_vague(species: Species) -> bool:
    """Whether it is a genus, a family or the like, and no species."""
    names = f"{species.scientific_name} {species.common_name} {species.code}"
    medits = re.fullmatch("[A-Z]{4}(SPP|DAE)", species.code)
    return bool(medits or _UNIDENTIFIED.search(names) or len(_latin(species)) == 1)


def is_above_genus(species: Species) -> bool:
    return not genus(species) or bool(re.search(_ABOVE_GENUS, genus(species)))


def genus(species: Species) -> str:
    """The first word of the scientific name, or ""."""
    return next(iter(_latin(species)), "")


def same_genus(one: Species, other: Species) -> bool:
    if genus(one) and genus(other):
        return genus(one) == genus(other)
    return bool(re.fullmatch(r"([A-Z]{4})[A-Z]{3} \1[A-Z]{3}", f"{one.code} {other.code}"))


def _latin(species: Species) -> list[str]:
    """Genus and epithet, from the scientific name or else from a code that is written as one."""
    worded = re.fullmatch(rf"[A-Z][a-z]+([ _][a-z].*|{_ABOVE_GENUS})", species.code)
    name = species.scientific_name or (species.code if worded else "")
    return re.findall(r"[^\W\d_]+", re.sub(r"\(.*?\)", "", name.casefold()))[:2]


def _english(species: Species) -> list[str]:
    """The words of the common name, or else of a code that is written in words."""
    worded = re.fullmatch(r"\D*([a-z]{3}|[A-Z]{4} [A-Z]{4})\D*", species.code)
    name = species.common_name or (species.code if worded and not _latin(species) else "")
    return re.findall(r"[^\W\d_]+", _UNIDENTIFIED.sub("", name).casefold())


def _respelt(one: list[str], other: list[str]) -> bool:
    """Word by word, since a long genus in common must not outweigh two epithets."""
    if not one or len(one) != len(other):
        return bool(one) and "".join(one) == "".join(other)
    return all(map(_is_one_word, one, other))


def _is_one_word(one: str, other: str) -> bool:
    if min(len(one), len(other)) <= 4:  # as in codes, where one letter makes another genus
        return one == other
    stems = (re.sub(_GENDER, "", word) for word in (one, other))
    return SequenceMatcher(None, next(stems), next(stems)).ratio() >= _RESPELT


def _in_family(family: str, name: str) -> bool:
    """A family is named after a genus, on which its other genera are often built."""
    stem = re.sub(_ABOVE_GENUS, "", family)
    return stem != family and len(stem) >= 3 and stem in name


# Where and when a survey recorded each taxon.

RARE_BELOW = 3
"""Hauls a year, over the best run of years."""
_RUN = 5


@dataclass(frozen=True, eq=False)
class Presence:
    """`hauls` are counted by year. `caught` has the catches, each with its `year` and `cell`."""

    survey: Survey
    hauls: "pd.Series[int]"
    caught: pd.DataFrame

    @cached_property
    def counts(self) -> pd.DataFrame:
        """Years × taxa: the hauls that held it."""
        counts = self.caught.groupby(["year", "species"]).size().unstack(fill_value=0)
        return counts.reindex(self.hauls.index, fill_value=0)

    @cached_property
    def species(self) -> dict[str, Species]:
        return {code: describe_species(self.survey, code) for code in self.counts.columns}

    @cached_property
    def best_run(self) -> "pd.Series[float]":
        """Hauls a year with each taxon when it was commonest, so that a collapse is not rarity."""
        return self.counts.rolling(min(_RUN, len(self.hauls))).mean().max()

    def ground_shared(self, old: str, new: str, year: int) -> float:
        """From 0 to 1: the overlap of one taxon's ground before a year with another's from it."""
        cells = [each["cell"].value_counts() for each in self._sides(old, [new], year)]
        maps: Floats = pd.concat(cells, axis=1).fillna(0).to_numpy(np.float64)
        return float(maps.prod(axis=1).sum() / np.linalg.norm(maps, axis=0).prod())

    def size_factor(self, old: str, new: str, year: int) -> float:
        """How many times heavier the usual animal of one is than the other's; NaN if unknown."""
        sides = self._sides(old, [new], year)
        weights = [(each["weight_kg"] / each["count"]).dropna() for each in sides]
        if all(map(len, weights)):
            return _factor(*(each.median() for each in weights))
        lengths = self.survey.lengths
        midpoints = lengths["length_cm"] + lengths["class_cm"] / 2
        measured = [
            midpoints[
                (lengths["species"] == code) & lengths["haul_id"].isin(side["haul_id"])
            ].dropna()
            for code, side in zip((old, new), sides, strict=True)
        ]
        if all(map(len, measured)):
            return _factor(*(each.median() for each in measured)) ** 3
        return np.nan

    def catch_factor(self, old: str, new: Sequence[str], year: int) -> float:
        """How many times larger a usual haul's catch of one is than of the others together."""
        sides = self._sides(old, new, year)
        for column in ("weight_kg", "count"):
            catches = [each.groupby("haul_id")[column].sum(min_count=1).dropna() for each in sides]
            if all(map(len, catches)):
                return _factor(*(each.median() for each in catches))
        return np.nan

    def _sides(self, old: str, new: Sequence[str], year: int) -> list[pd.DataFrame]:
        one, others = self._of(old), pd.concat(map(self._of, new))
        return [one[one["year"] < year], others[others["year"] >= year]]

    @cached_property
    def _rows(self) -> dict[object, object]:
        return dict(self.caught.groupby("species").indices.items())

    def _of(self, code: str) -> pd.DataFrame:
        return self.caught.take(np.asarray(self._rows[code]))


def find_presence(survey: Survey, hauls: pd.DataFrame) -> Presence:
    """Among those of the given hauls whose catch was recorded."""
    hauls = hauls[hauls["catch_recorded"]]
    cell = np.floor(hauls["lon"]) * 1000 + np.floor(2 * hauls["lat"])
    count, weight = survey.catches["count"], survey.catches["weight_kg"]
    present: Bools = ((count > 0) | (weight > 0) | (count.isna() & weight.isna())).to_numpy()
    quantities = {"count": count.where(count > 0), "weight_kg": weight.where(weight > 0)}
    caught = survey.catches[["haul_id", "species"]].assign(**quantities)[present]
    caught = caught.merge(hauls[["haul_id", "year"]].assign(cell=cell.fillna(0)), on="haul_id")
    return Presence(survey, hauls.groupby("year").size(), caught)


def _factor(one: float, other: float) -> float:
    return float(max(one / other, other / one))


# Changes in how taxa were named or recorded, which look like collapses and booms.
#
# All go by the share of hauls that hold a taxon. A stock takes years to leave its ground or to fill
# it, but a name can do so between two cruises.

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
