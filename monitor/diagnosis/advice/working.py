"""Applying a rule step by step, with each factor written down."""

from dataclasses import replace

import pandas as pd

from monitor.data.settings import LATEST_YEAR
from monitor.data.text import capital
from monitor.diagnosis.advice import rules
from monitor.diagnosis.advice.factors import GIVEN, LackingError, Working
from monitor.diagnosis.advice.result import Advice
from monitor.diagnosis.advice.rules import Rule
from monitor.diagnosis.advice.settings import AdviceSettings


def apply_rule(
    settings: AdviceSettings,
    index: pd.Series,
    index_label: str,
    catches: pd.DataFrame,
    lengths: pd.DataFrame,
    reference_end: int = LATEST_YEAR,
) -> Advice:
    """Advice by the named rule, or else by the best that growth and the data allow.

    `index` is by year, up to the year to advise from even if that is NaN. `catches` is by year, in
    tonnes; `lengths` is years × lower class edges in cm. Both may be without rows. Unless the
    settings name a year, triggers and targets are set on the years up to `reference_end`.
    """
    growth = settings.growth_k
    wanted: Rule = settings.rule or (rules.rule_for_growth(growth) if growth else "rb")
    if index.isna().all():
        return Advice(wanted, None, index_label, reason="there is no usable biomass index")
    year = int(index.index.max())

    def attempt(rule: Rule) -> Advice:
        working = Working(settings, year, index.dropna(), catches, lengths, reference_end)
        try:
            change, catch = _apply(working, rule)
        except LackingError as lack:
            return Advice(rule, year, index_label, reason=str(lack))
        factors, notes = tuple(working.factors), tuple(working.notes)
        return Advice(rule, year, index_label, change, catch, factors=factors, notes=notes)

    advice, notes = attempt(wanted), []
    if advice.reason and not settings.rule and wanted != "rb":
        lack, advice = advice.reason, attempt("rb")
        if lack != advice.reason:
            notes.append(f"The {wanted} rule would suit this stock's growth, but {lack}.")
    elif growth and growth >= rules.CHR_BELOW_K:
        notes.append(
            f"With k of {rules.CHR_BELOW_K} or more, ICES uses a rule for short-lived stocks, "
            "which is not offered here."
        )
    elif growth and wanted != (usual := rules.rule_for_growth(growth)):
        notes.append(f"With k = {growth:g}, ICES would use the {usual} rule where the data allow.")
    elif not growth and not settings.rule and settings.length_files:
        notes.append("The catch lengths would allow the rfb or chr rule: set advice.growth_k.")
    return replace(advice, notes=(*notes, *advice.notes))


def _apply(working: Working, rule: Rule) -> tuple[float | None, float | None]:
    """The change as a share, and the catch in tonnes."""
    given = working.settings
    previous, previous_dead = working.previous()
    if rule == "chr":
        latest = working.index_mean("index", range(1 - given.index_years, 1))
        product, formula = latest * working.harvest_rate(), "I × H"
    else:
        product, formula = working.trend(), "r"
        if rule == "rfb":
            product, formula = product * working.length_ratio(), "r × f"
        latest = working.index_mean("index", [0])
    safeguard = working.safeguard(latest)
    default = rules.default_multiplier(rule, given.growth_k)
    basis = GIVEN if given.multiplier else "The ICES default"
    product *= safeguard * working.add("m", given.multiplier or default, basis)
    formula += " × b × m"
    _remark(working, rule, default)
    if rule != "chr":
        ratio = _clause(working, working.add("ratio", product, formula), safeguard)
        if previous:
            working.add("uncapped", previous * product, f"A × {formula}", "t")
        catch = previous * ratio if previous else None
        return _conclude(working, ratio - 1, catch, "A × the ratio after the clause")
    dead = working.add(
        "uncapped_dead" if given.discard_survival else "uncapped", product, formula, "t"
    )
    basis, start = formula, "dead part of A" if given.discard_survival else "A"
    if previous_dead:
        ratio = working.add("ratio", dead / previous_dead, f"{formula} ÷ {start}")
        dead = previous_dead * _clause(working, ratio, safeguard)
        basis = f"{capital(start)} × the ratio after the clause"
    else:
        working.notes.append("With no previous advice, the stability clause was not applied.")
    if given.discard_survival:
        basis += f" ÷ (1 − discard rate × survival of {given.discard_survival:g})"
    catch = dead / working.dead_share
    return _conclude(working, catch / previous - 1 if previous else None, catch, basis)


def _clause(working: Working, ratio: float, safeguard: float) -> float:
    held = rules.stabilised(ratio, safeguard)
    limits = f"{rules.LARGEST_CUT:.2f} and {rules.LARGEST_RISE:.2f}"
    basis = f"Held between {limits}" if held != ratio else f"Already between {limits}"
    return working.add("ratio_held", held, basis if safeguard >= 1 else "No limit, as b is below 1")


def _conclude(
    working: Working, change: float | None, catch: float | None, basis: str
) -> tuple[float | None, float | None]:
    if catch is not None:
        working.add("catch", catch, basis, "t")
        if (rate := working.settings.discard_rate) is not None:
            working.add("landings", catch * (1 - rate), f"At a discard rate of {rate:.1%}", "t")
    if change is not None:
        basis = "The ratio after the clause − 1" if catch is None else "Advised catch ÷ A − 1"
        working.add("change", 100 * change, basis, "%")
    return change, catch


def _remark(working: Working, rule: Rule, default: float) -> None:
    given = working.settings
    if rule == "rb" and not given.multiplier:
        working.notes.append(
            "The rb rule is the last resort, and is built to cut: even a steady index gives "
            "a cut of 30% or more, and the catch is kept only if the index has doubled. A cut "
            "alone is therefore no sign that the stock has fallen."
        )
    tuning = (given.trigger_multiple, given.harvest_multiple, given.index_years)
    if (given.multiplier or default) != default or tuning != (1.4, 1, 1):
        working.notes.append(
            "The stock file departs from the ICES defaults, which should rest on simulations "
            "for this stock."
        )
    if working.unfixed:
        working.notes.append(
            "The trigger and any targets are set once, here on the years up to the end of the "
            "reference years. ICES sets them on all years up to the rule's first use: give that "
            "year as advice.fixed_in."
        )
