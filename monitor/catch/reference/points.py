"""Reference points and catch options from an assessed stock."""

from dataclasses import replace

import numpy as np

from monitor.catch.reference.basis import Basis, find_basis
from monitor.catch.reference.equilibrium import per_recruit_tables, points_table
from monitor.catch.reference.exploitable import exploitable_tables
from monitor.catch.reference.levels import CONSTANT_MSY, find_levels
from monitor.catch.reference.mbal import mbal_tables
from monitor.catch.reference.projection import options_table
from monitor.catch.reference.relation import Relation, find_relation, relation_tables
from monitor.catch.reference.result import Reference
from monitor.catch.reference.settings import ReferenceSettings
from monitor.catch.result import spawning_biomass
from monitor.data.catches import Assessed
from monitor.data.findings import Finding


def reference_points(stock: Assessed, settings: ReferenceSettings) -> Reference:
    """It never raises for lack of data: what cannot be found is NaN, with a note."""
    with np.errstate(all="ignore"):
        basis = find_basis(stock, settings)
        relation = find_relation(basis, settings)
        levels = find_levels(basis, relation, settings)
        options, interim = options_table(basis, levels, settings)
        ssb = spawning_biomass(replace(stock, numbers=stock.numbers[:1], fishing=stock.fishing[:1]))
        tables = {
            "reference_points": points_table(basis, levels, np.nan_to_num(ssb).max()),
            "catch_options": options,
            **per_recruit_tables(basis, levels, settings),
            **relation_tables(relation, int(stock.catch.ages[0])),
            **mbal_tables(basis, relation),
            **exploitable_tables(basis, next(x for x in levels if x.name == CONSTANT_MSY)),
        }
    return Reference(
        tables,
        relation.chosen.curve.name if relation.chosen else "",
        (*basis.choices, *relation.choices, *interim),
        (*basis.findings, *relation.findings, *_lacking(basis, relation)),
    )


def _lacking(basis: Basis, relation: Relation) -> list[Finding]:
    messages = []
    if basis.no_equilibrium:
        messages.append(f"There are no reference points. {basis.no_equilibrium}")
    if basis.no_spawners:
        messages.append("Maturity is not known, so no reference point or catch option has an SSB.")
    elif relation.lack:
        messages.append(f"There is no Fmed, Fult, MBAL or stock-recruit curve. {relation.lack}")
    return [Finding("reference_points_lacking", "noted", message, 1) for message in messages]
