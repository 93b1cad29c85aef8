"""Applying an ICES rule step by step, with each factor written down."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from monitor.data.settings import LATEST_YEAR
from monitor.data.text import capital, counted, year_ranges
from monitor.diagnosis.advice import rules
from monitor.diagnosis.advice.result import Advice, Factor
from monitor.diagnosis.advice.rules import Rule, first_capture, mean_length, target_length
from monitor.diagnosis.advice.settings import AdviceSettings

# The factors of the ICES rules, from a stock's index, catches and catch lengths.

GIVEN = "From the stock file"
FEWEST_YEARS_TO_FIX = 5


class LackingError(Exception):
    """The data do not allow the rule. The message completes "no advice: ..."."""


@dataclass
class Working:
    """Each method works out one factor, and adds it to `factors` with those that it rests on."""

    settings: AdviceSettings
    year: int
    index: pd.Series
    catches: pd.DataFrame
    lengths: pd.DataFrame
    reference_end: int
    factors: list[Factor] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    unfixed: bool = False

    @property
    def dead_share(self) -> float:
        return 1 - (self.settings.discard_rate or 0) * self.settings.discard_survival

    def add(self, name: str, value: float, basis: str, unit: str = "") -> float:
        self.factors.append(Factor(name, float(value), basis, unit))
        return float(value)

    def _fixed_years(self, years: pd.Index, what: str) -> pd.Index:
        """The years on which a value is set once and for all."""
        self.unfixed |= self.settings.fixed_in is None
        usual = max([self.reference_end, *years[:FEWEST_YEARS_TO_FIX]])
        last = min(self.settings.fixed_in or usual, self.year)
        if not (years <= last).any():
            raise LackingError(f"there are no {what} up to {last}")
        return years[years <= last]

    def previous(self) -> tuple[float | None, float | None]:
        """The catch that the rule starts from, and the part of it that dies."""
        given, rows = self.settings, self.catches
        advised = rows["advice"][rows.index.isin(range(self.year - 1, self.year + 2))].dropna()
        caught = rows["catch"][rows.index <= self.year].dropna().tail(3)
        parts = np.array([np.nan, np.nan])
        if given.previous_advice_t:
            total = self.add("previous_advice", given.previous_advice_t, GIVEN, "t")
        elif given.start_from == "advice" and len(advised):
            year = advised.index[-1]
            total = self.add("previous_advice", advised[year], f"The advice for {year}", "t")
            parts = rows.loc[year, ["advice_landings", "advice_discards"]].to_numpy()
        elif len(caught) == 3 and caught.index[0] >= self.year - 3:
            total = self.add("mean_catch", caught.mean(), year_ranges(caught.index), "t")
            parts = rows.loc[caught.index, ["landings", "discards"]].to_numpy().mean(axis=0)
        else:
            if given.catch_files:
                self.notes.append(
                    f"The catch files hold neither usable advice for {self.year - 1} or later nor "
                    f"three catches in {self.year - 3}–{self.year} to start from."
                )
            return None, None
        if not total:
            self.notes.append("The rule cannot scale a previous advice or mean catch of zero.")
            return None, None
        if not given.discard_survival:
            return total, total
        dead, basis = parts @ [1, 1 - given.discard_survival], "Its landings and dead discards"
        if np.isnan(dead):
            dead, basis = total * self.dead_share, "A × (1 − discard rate × survival)"
        return total, self.add("previous_dead", dead, basis, "t")

    def index_mean(self, name: str, offsets: Iterable[int]) -> float:
        years = [self.year + offset for offset in offsets]
        self._check_index(years, least=1)
        values = self.index.reindex(years).dropna()
        basis = f"{'Mean of ' if len(values) > 1 else ''}{year_ranges(values.index)}"
        return self.add(name, values.mean(), basis, "index")

    def _check_index(self, years: list[int], least: int) -> None:
        values = self.index.reindex(years)
        gaps = year_ranges(values.index[values.isna()])
        if gaps and (values.count() < least or not self.settings.allow_gaps):
            needs = f", and the rule needs {year_ranges(years)}" if len(years) > 1 else ""
            raise LackingError(f"the index has no usable value for {gaps}{needs}")
        if zeros := year_ranges(values.index[values <= 0]):
            raise LackingError(f"the index is zero in {zeros}, so it cannot scale a catch")
        if gaps and least == 1:
            self.notes.append(f"The index lacks {gaps}; the mean is of the years that are left.")

    def trend(self) -> float:
        span = self.year - int(self.index.index.min()) + 1
        if span < 5:
            raise LackingError(f"the index covers {counted(span, 'year')}, and the rule needs five")
        self._check_index(list(range(self.year - 4, self.year + 1)), least=0)
        recent = self.index_mean("index_recent", [-1, 0])
        earlier = self.index_mean("index_earlier", [-4, -3, -2])
        return self.add("r", recent / earlier, "Recent index ÷ earlier index")

    def safeguard(self, latest: float) -> float:
        if self.settings.index_trigger:
            trigger, basis = self.settings.index_trigger, GIVEN
        else:
            years = self._fixed_years(self.index.index[self.index > 0], "index values above zero")
            lowest = years[int(self.index[years].argmin())]
            basis = f"{lowest}, the lowest up to {years[-1]}"
            if (self.index[self.index.index <= years[-1]] <= 0).any():
                basis += " apart from zeros"
            multiple = self.settings.trigger_multiple
            trigger = multiple * self.add("index_lowest", self.index[lowest], basis, "index")
            basis = f"{multiple:g} × the lowest index"
        self.add("index_trigger", trigger, basis, "index")
        return self.add("b", min(1, latest / trigger), "I ÷ trigger, and at most 1")

    def _length_targets(self) -> tuple[float, float]:
        given = self.settings
        if not given.judges_lengths:
            raise LackingError("it needs advice.length_files and advice.linf_cm")
        if given.lc_cm:
            lc = self.add("lc", given.lc_cm, GIVEN, "cm")
        else:
            years = self._fixed_years(self.lengths.index, "catch lengths")[-5:]
            basis = f"First class with half the numbers of the fullest, {year_ranges(years)} pooled"
            lc = self.add("lc", first_capture(self.lengths.loc[years].sum()), basis, "cm")
        if given.target_length_cm or not given.linf_cm:
            return lc, self.add("target_length", given.target_length_cm or np.nan, GIVEN, "cm")
        share = 1 / (1 + 2 * given.m_over_k)
        basis = f"{1 - share:.3g} × Lc + {share:.3g} × L∞ of {given.linf_cm:g} cm"
        target = target_length(lc, given.linf_cm, given.m_over_k)
        return lc, self.add("target_length", target, basis, "cm")

    def length_ratio(self) -> float:
        lc, target = self._length_targets()
        # The catch lengths of a year are often not ready when its survey is.
        for year in (self.year, self.year - 1):
            fish = self.lengths.reindex([year]).iloc[0]
            if (mean := mean_length(fish, lc)) > 0:
                self.add("mean_length", mean, f"{year}, from Lc upwards", "cm")
                return self.add("f", mean / target, "Mean length ÷ target length")
        raise LackingError(f"there are no catch lengths above Lc for {self.year - 1}–{self.year}")

    def harvest_rate(self) -> float:
        given, rows = self.settings, self.catches
        if given.target_harvest_rate:
            return self.add("harvest_rate", given.target_harvest_rate, GIVEN, "rate")
        dead = rows["catch"]
        if given.discard_survival:
            dead = rows["landings"] + (1 - given.discard_survival) * rows["discards"]
        rates = (dead / self.index[self.index > 0]).dropna()
        if given.harvest_years:
            years, why = list(given.harvest_years), ""
        else:
            lc, target = self._length_targets()
            known = self._fixed_years(self.lengths.index, "catch lengths")
            years = [year for year in known if mean_length(self.lengths.loc[year], lc) >= target]
            why = ", when mean length reached its target"
            if not years:
                raise LackingError("mean length never reached its target, so no year sets a rate")
        used = rates[rates.index.isin(years)]
        if not used.sum() > 0:
            raise LackingError(f"no year of {year_ranges(years)} has both a catch and an index")
        if left := year_ranges(set(years) - set(used.index)):
            self.notes.append(f"The harvest rate leaves out {left}, for lack of a catch or index.")
        times = "Mean" if given.harvest_multiple == 1 else f"{given.harvest_multiple:g} × mean"
        catch = "dead catch" if given.discard_survival else "catch"
        basis = f"{times} of {catch} ÷ index in {year_ranges(used.index)}{why}"
        return self.add("harvest_rate", given.harvest_multiple * used.mean(), basis, "rate")


# Applying a rule step by step, with each factor written down.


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
