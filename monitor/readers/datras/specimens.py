"""CA records as specimens."""

import math

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.geo.rectangles import is_rectangle
from monitor.readers.datras.hauls import cruise_columns
from monitor.readers.datras.positions import mend_rectangle
from monitor.readers.datras.values import amount, code, length_classes, positive, sexes, text
from monitor.readers.log import Log
from monitor.readers.marks import AGE, CATCH_SIZE, FISH_KG, unmarked
from monitor.readers.maturity import (
    BALTIC_STAGES,
    ICES_STAGES,
    chosen_stages,
    log_assumed,
    log_undecided,
)
from monitor.readers.settings import MaturityStages
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Table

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
