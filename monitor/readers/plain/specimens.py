"""The plain table of sampled fish."""

import math

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats, Ints
from monitor.readers.log import Log
from monitor.readers.marks import AGE, CATCH_SIZE, FISH_KG, unmarked
from monitor.readers.maturity import YES_OR_NO, chosen_stages
from monitor.readers.overlap import repeated_records
from monitor.readers.plain.classes import class_widths
from monitor.readers.plain.values import amount, fish_lengths, flags, not_negative, quarters, sexes
from monitor.readers.settings import MaturityStages, ReadSettings
from monitor.readers.tables.labels import Labels
from monitor.readers.tables.table import Table

FROM_HAUL = ("survey", "vessel", "gear", "rectangle")
_RECORD = "record of sampled fish/records of sampled fish"


def read_specimens(
    log: Log, species: Labels, hauls: pd.DataFrame, haul_at: Ints, settings: ReadSettings
) -> tuple[pd.DataFrame, Table]:
    """Specimens and their rows. The haul (at row -1 if none) supplies what they do not say."""
    length, count = fish_lengths(log), amount(log, "count", CATCH_SIZE)
    age, plus_group = _ages(log)
    weight = amount(log, "weight_kg", FISH_KG)
    keys: list[Labels | Floats] = [log.table.text("haul_id"), species, log.years.astype(np.float64)]
    repeated, differing = repeated_records(log.table, keys, [length, age, weight])
    repeated = repeated & ~differing
    message = "The files overlap in {count}. The fish were counted once."
    log.add("records_repeated", "dropped", repeated, _RECORD, message)
    usable = (length > 0) & (count != 0)
    message = "For lack of a length or of any fish, {count} could not be used."
    log.add("specimen_without_length", "dropped", ~usable & ~repeated, _RECORD, message)

    kept = usable & ~repeated
    log, species, haul_at = log.keep(kept), species[kept], haul_at[kept]
    table = log.table
    message = "No haul in the files matches {count}. The fish were kept, with their year and area."
    log.add("specimen_without_haul", "noted", haul_at < 0, _RECORD, message)
    of_haul = {
        name: Labels.of([*hauls[name].tolist(), ""])[haul_at] for name in ("haul_id", *FROM_HAUL)
    }
    own = {name: table.text(name) for name in FROM_HAUL}
    quarter, gonad = quarters(table), amount(log, "gonad_kg", FISH_KG)
    setting = settings.length_class_cm
    mature = _mature(table, settings.maturity_stages)
    specimens = pd.DataFrame(
        {
            "haul_id": of_haul["haul_id"].series(),
            "species": species.series(),
            "year": log.years,
            "quarter": np.where(
                np.isnan(quarter), np.append(hauls["quarter"], np.nan)[haul_at], quarter
            ),
            **{
                name: each.replace(each.blank, of_haul[name]).series() for name, each in own.items()
            },
            "area": table.text("area").series(),
            "sex": sexes(log, settings.sex_codes).series(),
            "length_cm": length[kept],
            "class_cm": class_widths(log, species, length[kept], setting, "sampled fish"),
            "age": age[kept],
            "plus_group": plus_group[kept],
            "mature": mature,
            "stage_undecided": flags(table, "stage_undecided", False) & np.isnan(mature),
            "weight_kg": np.where(weight > 0, weight, np.nan)[kept],
            "gonad_kg": gonad,
            "count": np.nan_to_num(count[kept], nan=1.0),
        }
    )
    return specimens, table


def _ages(log: Log) -> tuple[Floats, Bools]:
    """Ages, and whether each is a plus group, which may be written as 6+."""
    table = log.table
    given = table.text("age")
    marked = given.test(lambda text: text.endswith("+") and text[:-1].strip().isdecimal())
    age = np.zeros(len(table))
    age[~marked] = table.keep(~marked).numbers("age")
    age[marked] = [float(text[:-1]) for text in given[marked].series()]
    age = not_negative(table, "age", unmarked(log, "age", age, AGE))
    table.refuse(age > np.floor(age), "age", "not a whole number of years")
    return age, marked | flags(table, "plus_group", False)


def _mature(table: Table, stages: MaturityStages) -> Floats:
    meanings = YES_OR_NO | {"": math.nan, "MATURE": 1.0, "IMMATURE": 0.0} | chosen_stages(stages)
    meanings = dict.fromkeys(("-9", "-99", "-999", "99", "999", "9999"), math.nan) | meanings
    given = table.text("mature").map(str.upper)
    table.refuse(
        ~given.isin(meanings),
        "mature",
        "not 1 or 0, true or false, or yes or no",
        "If the column holds stages, list them all under [survey.maturity_stages] as mature, "
        "immature or leave_out.",
    )
    return given.floats(lambda text: meanings.get(text, math.nan))
