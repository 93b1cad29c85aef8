"""TB rows as catches."""

import numpy as np
import pandas as pd

from monitor.readers.log import Log
from monitor.readers.marks import unmarked_catch
from monitor.readers.medits.values import amount, code
from monitor.readers.overlap import in_earlier_file
from monitor.readers.tables.labels import Labels, group
from monitor.readers.totals import CATCH, with_lengths

COUNT, WEIGHT = "TOTAL_NUMBER_IN_THE_HAUL", "TOTAL_WEIGHT_IN_THE_HAUL"
_SEXES = ("NB_OF_FEMALES", "NB_OF_MALES", "NB_OF_UNDETERMINED")


def read_catches(log: Log, species: Labels, hauls: Labels, lengths: pd.DataFrame) -> pd.DataFrame:
    table = log.table
    count, grams = unmarked_catch(log, (COUNT, WEIGHT), amount(table, COUNT), amount(table, WEIGHT))
    part = code(table, "PART_OF_THE_CODEND")
    earlier = in_earlier_file(log, [hauls, species], [count, grams])
    again = ~earlier & ~group(hauls, species, part, count, grams).leading
    message = "The files repeat {count} word for word. Each was counted once."
    log.add("records_repeated", "dropped", again, "catch record", message)
    again |= earlier
    catch, whole = group(hauls, species), part.isin({"S"}) & ~earlier
    pieces = ~again & ~whole & catch.any(whole)[catch.of_row]
    message = "The catch of the whole codend (S) was used instead of its parts, in {count}."
    log.add("codend_parts", "dropped", pieces, "catch record", message)
    by_sex = np.sum([amount(table, name) for name in _SEXES], axis=0)
    message = "The sexes do not add up to the number caught in {count}. The total was used."
    apart = (by_sex > 0) & (np.abs(by_sex - count) > np.maximum(1, count / 100))
    log.add("sexes_disagree", "doubted", apart, CATCH, message)

    kept = ~again & ~pieces
    log, hauls, species = log.keep(kept), hauls[kept], species[kept]
    message = "A haul lists this species again with other figures, in {count}. They were added up."
    twice = ~group(hauls, species, part[kept]).leading
    log.add("catch_added_up", "doubted", twice, "catch record", message)
    unweighed = (grams[kept] == 0) & (count[kept] > 0)
    message = "In {count} the weight is zero although there were fish, and was read as missing."
    log.add("zero_weight", "noted", unweighed, CATCH, message)
    catch = group(hauls, species)
    catches = pd.DataFrame(
        {
            "haul_id": hauls[catch.first].series(),
            "species": species[catch.first].series(),
            "count": catch.sum(count[kept]),
            "weight_kg": catch.sum(np.where(unweighed, np.nan, grams[kept])) / 1000,
            "valid": True,
        }
    )
    return with_lengths(log.keep(catch.leading), catches, lengths)
