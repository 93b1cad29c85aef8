"""HL and CA records as catches, lengths and specimens, joined into the tables of a survey."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.geo.projection import is_rectangle
from monitor.readers.survey.calendar import past_years
from monitor.readers.survey.datras.fields import (
    FIELDS,
    amount,
    code,
    length_classes,
    positive,
    sexes,
    species_codes,
    text,
)
from monitor.readers.survey.datras.hauls import (
    cruise_columns,
    data_types,
    find_hauls,
    first_listings,
    haul_keys,
    mend_rectangle,
    read_hauls,
)
from monitor.readers.survey.exclusion import VALUE_REMEDY, Exclusion, lenient_log
from monitor.readers.survey.marks import (
    AGE,
    CATCH_SIZE,
    DURATION_MIN,
    FISH_KG,
    unmarked,
    unmarked_catch,
)
from monitor.readers.survey.records import (
    BALTIC_STAGES,
    CATCH,
    ICES_STAGES,
    TOLERANCE,
    CatchRows,
    Frames,
    Log,
    Origins,
    chosen_stages,
    in_earlier_file,
    log_assumed,
    log_undecided,
)
from monitor.readers.survey.settings import MaturityStages, ReadSettings
from monitor.readers.tables.labels import Groups, Labels, group
from monitor.readers.tables.table import Part, Table

# HL records as catches and numbers at length, raised to the whole haul.

_SPECIES_VALIDITIES = [str(number) for number in range(11)]
_TOTALS = "TotalNo", "CatCatchWgt"
_LENGTH_TYPES = {
    "1": "total length",
    "2": "standard length",
    "4": "pre-anal length",
    "5": "mantle length",
    "6": "carapace length",
}


@dataclass(frozen=True)
class _Records:
    """HL rows. A catch is a species in a haul; a sample is one sex and stage of a category."""

    catch: Groups
    category: Groups
    sample: Groups
    validity: Labels
    total: Floats
    raised: Floats


def read_catches(
    log: Log, species: Labels, hauls: Labels, types: Labels, duration: Floats
) -> tuple[pd.DataFrame, pd.DataFrame, Table]:
    """Catches, lengths and the lengths' rows, from each row's species, haul, type and duration."""
    table = log.table
    validity = code(table, "SpecVal", _SPECIES_VALIDITIES)
    sex = code(table, "Sex")
    length, width = length_classes(log)
    catch = group(hauls, species)
    # Pseudo-categories 11 and 12 are parts of category 1, and each repeats its totals.
    stated = code(table, "CatIdentifier")
    main = stated.replace(types.isin({"P"}), stated.map(lambda each: each[:1]))
    category = group(catch.of_row, code(table, "SpecCode"), main)
    total, grams = unmarked_catch(log, _TOTALS, *(amount(log, name) for name in _TOTALS))
    sample = group(category.of_row, sex, code(table, "DevStage"), total)
    number = unmarked(log, "HLNoAtLngt", amount(log, "HLNoAtLngt"), CATCH_SIZE, total)
    raised = number * np.nan_to_num(positive(log, "SubFactor"), nan=1.0)
    message = "There is a length but no number in {count}, which could not be used."
    log.add(
        "length_without_number", "dropped", ~np.isnan(length) & np.isnan(raised), "record", message
    )
    raised[validity.isin({"5"})] = np.nan
    raised[_repeats(log, sample, total, raised, group(sample.of_row, stated, length, raised))] = 0
    records = _Records(catch, category, sample, validity, total, raised)

    to_haul = np.where(types.isin({"C"}), duration / 60, 1.0)
    valid = ~catch.any(validity.isin({"0"}))
    scale = np.where(valid, to_haul[catch.first], np.nan)
    count = _counts(log, records, valid)
    catches = pd.DataFrame(
        {
            "haul_id": hauls[catch.first].series(),
            "species": species[catch.first].series(),
            "count": count * scale,
            "weight_kg": _grams(log, records, count, grams) / 1000 * scale,
            "valid": valid,
        }
    )
    in_haul = raised * scale[catch.of_row]
    measured = (in_haul > 0) & ~np.isnan(length)
    lengths = pd.DataFrame(
        {
            "haul_id": hauls[measured].series(),
            "species": species[measured].series(),
            "sex": sexes(sex)[measured].series(),
            "length_cm": length[measured],
            "class_cm": width[measured],
            "count": in_haul[measured],
        }
    )
    _log_gaps(log, catch, valid, count, scale)
    _log_length_types(log, species, measured)
    return catches, lengths, table.keep(measured)


def _agree(one: Floats, other: Floats) -> Bools:
    return np.asarray(np.abs(one - other) <= np.maximum(TOLERANCE * other, 1))


def _repeats(log: Log, sample: Groups, total: Floats, raised: Floats, alike: Groups) -> Bools:
    """Rows that repeat another, unless the stated total shows them to be further fish."""
    repeats = ~alike.leading & (raised > 0)
    if repeats.any():
        numbers, stated = np.nan_to_num(raised), total[sample.first]
        with_them, without = sample.sum(numbers), sample.sum(numbers * ~repeats)
        repeats &= ~(np.abs(with_them - stated) < np.abs(without - stated))[sample.of_row]
    message = "The files repeat {count} word for word. Each was counted once."
    log.add("length_repeated", "dropped", repeats, "length record", message)
    return repeats


def _counts(log: Log, records: _Records, valid: Bools) -> Floats:
    """Fish in each catch: raised lengths where there are any, and the stated total elsewhere."""
    sample, first = records.sample, records.sample.first
    catch = Groups(records.catch.of_row[first], sample.of_row[records.catch.first])
    measured = sample.any(~np.isnan(records.raised))
    from_lengths = sample.sum(np.nan_to_num(records.raised))
    uncounted = ~sample.any(~records.validity.isin({"5", "6", "8"}))
    stated = np.where(uncounted, np.nan, records.total[first])
    partly_measured = sample.any(records.validity.isin({"3", "4", "7"}))
    count = np.where(measured, from_lengths, stated)
    count = np.where(partly_measured, np.fmax(count, stated), count)

    # Some countries state one total for both sexes, or for the whole catch.
    sharing = group(records.category.of_row[first], stated)
    plausible = (
        _agree(count, stated)
        | _agree(sharing.sum(count)[sharing.of_row], stated)
        | _agree(catch.sum(count)[catch.of_row], stated)
    )
    log.add(
        "total_disagrees",
        "doubted",
        records.catch.first[valid & catch.any(measured & (stated > 0) & ~plausible)],
        CATCH,
        "In {count}, the stated total is more than 10% away from the raised numbers at length. "
        "The numbers at length were used.",
    )
    # A note of presence beside counted fish adds none.
    noted = ~sample.any(~records.validity.isin({"5"})) & catch.any(count > 0)[catch.of_row]
    return catch.sum(np.where(noted, 0, count))


def _grams(log: Log, records: _Records, count: Floats, grams: Floats) -> Floats:
    """Weight of each catch, with each category's weight once; NaN unless all were weighed."""
    catch = records.catch
    grams[(grams == 0) & (count != 0)[catch.of_row]] = np.nan
    weighings = group(records.category.of_row, grams)
    sex = code(log.table, "Sex").codes
    shared = (sex != sex[weighings.first][weighings.of_row]) & (grams > 0)
    log.add(
        "weight_shared_by_sexes",
        "doubted",
        catch.first[catch.any(shared)],
        CATCH,
        "In {count}, the sexes of one category carry the same weight. It was taken as their "
        "joint weight and counted once.",
    )
    total = catch.sum(np.where(weighings.leading, grams, 0))
    log.add(
        "partly_weighed",
        "dropped",
        catch.first[np.isnan(total) & catch.any(grams > 0)],
        CATCH,
        "In {count}, only some of the fish were weighed, so the weight was read as missing.",
    )
    return total


def _log_gaps(log: Log, catch: Groups, valid: Bools, count: Floats, scale: Floats) -> None:
    log.add(
        "catch_invalid",
        "dropped",
        catch.first[~valid],
        "haul",
        "The record of this species is marked invalid in {count}. Its catch there is unknown, "
        "not zero.",
    )
    log.add(
        "catch_not_counted",
        "noted",
        catch.first[valid & np.isnan(count)],
        "haul",
        "In {count} this species was weighed or noted as present, but not counted.",
    )
    log.add(
        "catch_without_duration",
        "dropped",
        catch.first[valid & np.isnan(scale)],
        "haul",
        "In {count} the catch is given per hour and the duration is missing, so the catch of "
        "this species is unknown.",
    )


def _log_length_types(log: Log, species: Labels, measured: Bools) -> None:
    given = code(log.table, "LenMeasType")
    other = measured & ~given.isin({"", "1"})
    if not other.any():
        return
    kinds = given.map(lambda each: _LENGTH_TYPES.get(each, f"length of type {each}"))
    stated = measured & ~given.blank
    pairs = species[stated][group(species[stated], given[stated]).first]
    several = np.bincount(pairs.codes, minlength=len(species.names))[species.codes] > 1
    log.add(
        "length_types_mixed",
        "doubted",
        other & several,
        "length record",
        "This species was measured in more than one way, with {values} in {count}. Nothing was "
        "converted, so a change in size may be a change of method.",
        kinds,
    )
    log.add(
        "length_type",
        "noted",
        other & ~several,
        "length record",
        "The measure in {count} is {values}, not total length. Any records that name no measure "
        "were taken to be alike.",
        kinds,
    )


# CA records as specimens.

_RECORD = "record of sampled fish/records of sampled fish"


def read_specimens(
    log: Log, species: Labels, hauls: Labels, haul_rectangles: Labels, stages: MaturityStages
) -> tuple[pd.DataFrame, Table]:
    """Specimens and their rows, from each row's species, haul and haul's rectangle (or "")."""
    table = log.table
    length, width = length_classes(log)
    count, age = amount(log, "CANoAtLngt", CATCH_SIZE), amount(log, "Age", AGE)
    table.refuse(age > np.floor(age), "Age", "not a whole number of years")
    usable = (length > 0) & (count != 0)
    message = "For lack of a length or of any fish, {count} could not be used."
    log.add("specimen_without_length", "dropped", ~usable, _RECORD, message)
    message = "No number of fish is stated in {count}. Each was taken as one fish."
    log.add("specimen_without_count", "filled", usable & np.isnan(count), _RECORD, message)
    message = "No haul in the files matches {count}. The fish were kept, with their year and area."
    log.add("specimen_without_haul", "noted", usable & hauls.blank, _RECORD, message)
    rectangles, areas = _areas(log, haul_rectangles)
    mature, undecided = _mature(log, stages)
    specimens = cruise_columns(table).assign(
        haul_id=hauls.series(),
        species=species.series(),
        rectangle=rectangles.series(),
        area=areas.series(),
        sex=sexes(code(table, "Sex")).series(),
        length_cm=length,
        class_cm=width,
        age=age,
        plus_group=text(table, "PlusGr").isin({"+"}) & ~np.isnan(age),
        mature=mature,
        stage_undecided=undecided,
        weight_kg=unmarked(log, "IndWgt", positive(log, "IndWgt") / 1000, FISH_KG),
        count=np.nan_to_num(count, nan=1.0),
    )
    return (specimens if usable.all() else specimens[usable]), table.keep(usable)


def _areas(log: Log, haul_rectangles: Labels) -> tuple[Labels, Labels]:
    """The rectangle of each fish, and its sampling area where that is something else."""
    stated = code(log.table, "AreaCode")
    sound = stated.test(is_rectangle)
    damaged = code(log.table, "AreaType").isin({"0"}) & ~sound & ~stated.blank
    # "43" may be 43E0 read as a number, or any name cut short: trust only a fished rectangle.
    mended = stated.map(mend_rectangle)
    credible = damaged & haul_rectangles.blank & mended.isin(set(haul_rectangles.names))
    rectangles = haul_rectangles.replace(sound | credible, mended)
    message = "The rectangle of {count} is damaged beyond repair, and was read as missing."
    log.add("specimen_rectangle_lost", "dropped", damaged & rectangles.blank, _RECORD, message)
    log.add(
        "specimen_rectangle_rebuilt",
        "filled",
        damaged & ~rectangles.blank,
        _RECORD,
        "The rectangle of {count} was damaged, as when a spreadsheet turns 37E9 into a number, "
        "and was rebuilt.",
    )
    return rectangles, stated.replace(sound | damaged, stated.map(lambda _: ""))


def _mature(log: Log, stages: MaturityStages) -> tuple[Floats, Bools]:
    """1, 0 or NaN, and whether a NaN is a stage that neither custom nor the user has placed."""
    given = code(log.table, "Maturity")
    chosen = chosen_stages(stages)
    meanings = ICES_STAGES | chosen
    mature = given.floats(lambda stage: meanings.get(stage, math.nan))
    baltic = given.isin(BALTIC_STAGES - set(chosen))
    if baltic.any() and "I" not in chosen:
        # Stage I of a national scale, kept alone, would make every staged fish immature.
        cruises = group(log.years, text(log.table, "Ship"))
        mature[given.isin({"I"}) & cruises.any(baltic)[cruises.of_row]] = np.nan
    log_assumed(log, given, chosen, _RECORD)
    log_undecided(log, ~given.blank & np.isnan(mature), _RECORD, given)
    return mature, ~given.blank & np.isnan(mature) & ~given.isin(chosen)


# Joining DATRAS records into the tables of a survey.

_FIGURES = (
    "SpecVal", "Sex", "CatIdentifier", "LngtCode", "LngtClass", "HLNoAtLngt", "SubFactor",
    "TotalNo", "CatCatchWgt",
)  # fmt: skip
_RULE = (
    "The catch is the sum of HLNoAtLngt × SubFactor, or TotalNo where nothing was measured. With "
    "data type C these are per hour, and are multiplied by the hours fished."
)


@dataclass(frozen=True)
class _Listings:
    """What HL and CA rows need from each HH row. One more entry, at -1, stands for no haul."""

    haul: Labels
    data_type: Labels
    duration: Floats
    rectangle: Labels


def read_datras(
    parts: Mapping[str, Sequence[Part]],
    settings: ReadSettings,
    exclusion: Exclusion,
    findings: list[Finding],
) -> Frames:
    hh, hl, ca = (_table(parts, record) for record in FIELDS)
    _require(hh, hl, ca)
    keys = haul_keys(hh)
    first = first_listings(hh, keys.names)
    names = keys.names[first]
    listed = lenient_log(findings, hh, "Year")
    exclusion.choose(listed, names)
    excluded = np.isin(first, first[exclusion.matches(keys.names)])
    exclusion.tell(listed, names, excluded)

    tables, listed_at, with_rows = [], [], np.zeros(len(hh), dtype=np.bool_)
    for table in (hl, ca):
        own = haul_keys(table)
        found = find_hauls(own, keys, first)
        if table is hl:
            _require_a_match(hl, own.names, found)
            with_rows[first[found[found >= 0]]] = True
        kept = ~(np.append(excluded, False)[found] | exclusion.matches(own.names))
        tables.append(table.keep(kept))
        listed_at.append(np.append(np.cumsum(~excluded) - 1, -1)[found[kept]])

    cruises = group(*(text(hh, name)[first] for name in ("Survey", "Year", "Quarter", "Ship")))
    recorded = cruises.any(with_rows)[cruises.of_row]
    is_first = first == np.arange(len(hh))
    hh, names = hh.keep(~excluded), names[~excluded]
    hauls, listings = _hauls(hh, names, is_first[~excluded], settings, findings)
    hauls["catch_recorded"] = recorded[is_first & ~excluded]

    species, species_names = species_codes(tables)
    logs = [
        Log(findings, table, table.years("Year"), own)
        for table, own in zip(tables, species, strict=True)
    ]
    catches, lengths, length_rows = _catches(logs[0], species[0], listed_at[0], listings)
    specimens, specimen_rows = _specimens(logs[1], species[1], listed_at[1], listings, settings)
    rows = CatchRows(tables[0], listings.haul[listed_at[0]], species[0], _FIGURES, _RULE)
    origins = Origins(hh.keep(is_first[~excluded]), [rows], length_rows, specimen_rows)
    return Frames(hauls, catches, lengths, specimens, species_names, origins)


def _table(parts: Mapping[str, Sequence[Part]], record: str) -> Table:
    meanings = {name: field.meaning for name, field in FIELDS[record].items()}
    return Table(parts.get(record, ()), meanings, VALUE_REMEDY)


def _require(hh: Table, hl: Table, ca: Table) -> None:
    for table, records in ((hh, "haul records (HH)"), (hl, "length records (HL)")):
        if not len(table):
            raise InputError(
                f"the DATRAS files hold no {records}.",
                "Both HH and HL records are needed. Add them to survey.files.",
                [*table.parts, *hh.parts, *hl.parts, *ca.parts][0].file,
            )


def _require_a_match(hl: Table, names: Labels, found: Ints) -> None:
    if (found < 0).all():
        raise hl.error(
            0,
            f'no length record belongs to a haul in the HH records; the first is "{names.at(0)}".',
            "Take HH and HL from the same download.",
        )


def _hauls(
    table: Table, names: Labels, is_first: Bools, settings: ReadSettings, findings: list[Finding]
) -> tuple[pd.DataFrame, _Listings]:
    log = lenient_log(findings, table, "Year")
    log.add(
        "haul_repeated",
        "dropped",
        ~is_first,
        "haul record",
        "The files repeat a haul in {count}. Each haul was counted once, as first listed.",
    )
    past_years(table, "Year")
    types = data_types(table, settings.corrections)
    hauls = read_hauls(log.keep(is_first), names[is_first], types[is_first])
    duration = positive(Log([], table, log.years), "HaulDur", DURATION_MIN)
    rectangles = dict(zip(hauls["haul_id"].tolist(), hauls["rectangle"].tolist(), strict=True))
    names = _and_blank(names)
    return hauls, _Listings(
        names,
        _and_blank(types),
        np.append(duration, np.nan),
        names.map(lambda name: rectangles.get(name, "")),
    )


def _and_blank(labels: Labels) -> Labels:
    return Labels.of([*labels.names, ""])[np.append(labels.codes, len(labels.names))]


def _catches(
    log: Log, species: Labels, listed_at: Ints, listings: _Listings
) -> tuple[pd.DataFrame, pd.DataFrame, Table]:
    named = ~species.blank
    _log_species(log, species, ~named & (log.table.numbers("HLNoAtLngt") > 0))
    message = "No haul in the files matches {count}, which could not be used."
    log.add("length_without_haul", "dropped", named & (listed_at < 0), "length record", message)
    kept = named & (listed_at >= 0)
    kept &= ~_repeated(log, kept, [listings.haul[listed_at], species], "HLNoAtLngt")
    at = listed_at[kept]
    return read_catches(
        log.keep(kept),
        species[kept],
        listings.haul[at],
        listings.data_type[at],
        listings.duration[at],
    )


def _specimens(
    log: Log, species: Labels, listed_at: Ints, listings: _Listings, settings: ReadSettings
) -> tuple[pd.DataFrame, Table]:
    kept = ~species.blank
    _log_species(log, species, ~kept)
    if len(log.table.parts) > 1:
        # Fish without a haul are compared by cruise, and an unnamed survey may be the named one.
        surveys = code(log.table, "Survey")
        if len(surveys.stated()) < 2:
            surveys = surveys.map(lambda _: "")
        cruises = group(surveys, *(code(log.table, name) for name in ("Year", "Quarter", "Ship")))
        cruise = np.where(listed_at < 0, cruises.of_row, np.nan)
        keys: list[Labels | Floats] = [listings.haul[listed_at], species, cruise]
        kept &= ~_repeated(log, kept, keys, "CANoAtLngt")
    at = listed_at[kept]
    return read_specimens(
        log.keep(kept),
        species[kept],
        listings.haul[at],
        listings.rectangle[at],
        settings.maturity_stages,
    )


def _log_species(log: Log, species: Labels, nameless: Bools) -> None:
    message = "Fish with no species code, in {count}, could not be used."
    Log(log.findings, log.table, log.years).add(
        "no_species", "dropped", nameless, "record", message
    )
    log.add(
        "species_code_unmapped",
        "doubted",
        species.test(lambda each: ":" in each),
        "record",
        "The species code {values} in {count} has no known AphiaID. Records of the same species "
        "under its AphiaID count as another species.",
        species,
    )


def _repeated(log: Log, rows: Bools, keys: Sequence[Labels | Floats], number: str) -> Bools:
    if len(log.table.parts) < 2:
        return np.zeros_like(rows)
    values = [np.fmax(log.table.numbers(name), 0) for name in ("LngtClass", number)]
    return in_earlier_file(log, list(keys), values, rows)
