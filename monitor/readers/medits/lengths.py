"""TC rows as numbers at length, raised to the whole haul, and as staged fish."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.data.arrays import Bools, Floats
from monitor.readers.log import Log
from monitor.readers.marks import CATCH_SIZE, LENGTH_CM, unmarked
from monitor.readers.maturity import chosen_stages, log_undecided
from monitor.readers.medits.columns import NUMBER
from monitor.readers.medits.values import amount, code, joined
from monitor.readers.overlap import in_earlier_file
from monitor.readers.settings import MaturityStages
from monitor.readers.tables.labels import Labels, group
from monitor.readers.tables.table import Table

FRACTION, SAMPLE = "WEIGHT_OF_THE_FRACTION", "WEIGHT_OF_THE_SAMPLE_MEASURED"
_WIDTHS_MM = {"M": 1.0, "0": 5.0, "1": 10.0}
_NEW_SCALE_FROM = 2006
_HEAVIEST = 0.5  # grams per cubic centimetre of length; a stout fish has 0.02


@dataclass(frozen=True, eq=False)
class Measured:
    """Numbers at length and staged fish, with the rows of TC that each comes from."""

    lengths: pd.DataFrame
    length_rows: Table
    specimens: pd.DataFrame
    specimen_rows: Table


def read_lengths(
    log: Log, species: Labels, hauls: Labels, category: Labels, stages: MaturityStages
) -> Measured:
    """`category` is the faunistic category of each row's species."""
    table = log.table
    number, length = amount(table, NUMBER), amount(table, "LENGTH_CLASS")
    number = unmarked(log, NUMBER, number, CATCH_SIZE)
    length_cm = unmarked(log, "LENGTH_CLASS", length / 10, LENGTH_CM)
    for name, values in ((NUMBER, number), ("LENGTH_CLASS", length_cm)):
        table.refuse(
            np.isnan(values), name, "which stands for unknown", "Give it, or remove the row."
        )
    width = code(table, "LENGTH_CLASSES_CODE").floats(lambda text: _WIDTHS_MM.get(text, math.nan))
    table.refuse(np.isnan(width), "LENGTH_CLASSES_CODE", "not m, 0 or 1")
    fraction, sample = amount(table, FRACTION), amount(table, SAMPLE)
    for name, values in ((FRACTION, fraction), (SAMPLE, sample)):
        table.refuse(~(values > 0), name, "but must be above zero")
    table.refuse(sample > fraction, SAMPLE, "which is more than the fraction that it comes from")
    sex = code(table, "SEX")
    table.refuse(~sex.isin({"F", "M", "I", "N", "ND", ""}), "SEX", "not F, M, I or N")
    stage = joined([code(table, name).map(_stated) for name in ("MATURITY", "MATSUB")], "")

    part = code(table, "PART_OF_THE_CODEND")
    samples = group(hauls, species, part, fraction, sample)
    earlier = in_earlier_file(log, [hauls, species], [length, number, fraction, sample])
    again = ~earlier & ~group(samples.of_row, sex, length, stage, number).leading
    message = "The files repeat {count} word for word. Each was counted once."
    log.add("length_repeated", "dropped", again, "length record", message)
    catch, whole = group(hauls, species), part.isin({"S"}) & ~earlier
    pieces = ~earlier & ~again & ~whole & ~part.blank & catch.any(whole)[catch.of_row]
    message = "The lengths of the whole codend (S) were used instead of its parts, in {count}."
    log.add("codend_parts", "dropped", pieces, "length record", message)
    kept = ~earlier & ~again & ~pieces & (number > 0)
    cubes = samples.sum(kept * number * ((length + width / 2) / 10) ** 3)[samples.of_row]
    in_cm = category.test(lambda each: each.startswith("A")) & (sample > _HEAVIEST * cubes)
    _log_units(log, kept & in_cm, kept & ~in_cm & (length % width > 0))

    fish = pd.DataFrame(
        {
            "haul_id": hauls.series(),
            "species": species.series(),
            "sex": sex.map(lambda each: each if each in ("F", "M") else "").series(),
            "length_cm": length_cm,
            "class_cm": width / 10,
            "count": number,
        }
    )
    mature, undecided = _mature(log, stage, sex, category, stages)
    staged = kept & (length > 0) & (undecided | ~np.isnan(mature))
    return Measured(
        fish.assign(count=number * fraction / sample)[kept],
        table.keep(kept),
        fish.assign(mature=mature, stage_undecided=undecided)[staged],
        table.keep(staged),
    )


def _stated(text: str) -> str:
    return "" if text in ("ND", "-1") else text


def _log_units(log: Log, in_cm: Bools, off_class: Bools) -> None:
    log.add(
        "length_unit",
        "doubted",
        in_cm,
        "length record",
        "The fish in {count} weigh far too much for their lengths, which are probably in "
        "centimetres. They were read as millimetres, which MEDITS uses whatever the length code.",
    )
    log.add(
        "length_off_class",
        "doubted",
        off_class,
        "length record",
        "The length in {count} is no multiple of its class width. It was read as millimetres. "
        "Check its unit and its length code.",
    )


def _mature(
    log: Log, stage: Labels, sex: Labels, category: Labels, stages: MaturityStages
) -> tuple[Floats, Bools]:
    """1, 0 or NaN, and whether a NaN is a stage that neither custom nor the user has placed."""
    chosen = chosen_stages(stages)
    old = log.years < _NEW_SCALE_FROM
    cases = group(stage, sex, category, old)
    meanings = [
        chosen.get(stage.at(row), _usual(stage.at(row), sex.at(row), category.at(row), old[row]))
        for row in cases.first
    ]
    mature = np.array(meanings, dtype=np.float64)[cases.of_row]
    # Stage 0 means too young to sex, but is also written for animals that nobody looked at.
    unexamined = stage.isin({"0"}) & (sex.isin({"N"}) | (sex.isin({"M"}) & _crustacean(category)))
    mature[unexamined] = np.nan
    left_out = ~stage.blank & ~unexamined & np.isnan(mature)
    log_undecided(log, left_out, "length record", stage)
    return mature, left_out & ~stage.isin(chosen)


def _crustacean(category: Labels) -> Bools:
    return category.test(lambda each: each.startswith("B"))


def _usual(stage: str, sex: str, category: str, old_scale: bool) -> float:
    main, sub = stage[:1], stage[1:]
    if sub not in ("", *"ABCDE"):
        return math.nan
    if main != "2":
        return {"0": 0.0, "1": 0.0, "3": 1.0, "4": 1.0}.get(main, math.nan)
    if category == "AE" or sub == "A":
        return 0.0
    if sub:
        return 1.0
    if old_scale and category[:1] in ("A", "C"):
        return 0.0
    return 1.0 if old_scale and category[:1] == "B" and sex == "F" else math.nan
