"""From ALADYM's settings, and a stock's own biology, to a whole life history."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean
from typing import TypeVar

import numpy as np

from monitor.data.arrays import Floats, Ints
from monitor.data.errors import InputError
from monitor.data.findings import Finding
from monitor.data.indices import Biology
from monitor.data.text import listed, plain
from monitor.indicators.hauls import Record
from monitor.population.biology import Curve, chen_watanabe, logistic_ogive, smooth_hockey_stick
from monitor.simulation.aladym.settings import (
    LONGEST_LIFE,
    SexSettings,
    Spread,
    StockAladymSettings,
    Trait,
)


@dataclass(frozen=True)
class MonteCarlo:
    """`noise` is the share by which a year's recruits may lie either side of their mean."""

    runs: int
    vary: Mapping[Trait, Spread]
    noise: float
    seed: int


MONTH = 1 / 12


@dataclass(frozen=True)
class Sex:
    """`natural` is M by age from 0, with the last for older fish, or None for Chen-Watanabe."""

    linf_cm: float
    k: float
    t0: float
    length_weight: tuple[float, float]
    natural: tuple[float, ...] | None
    life_span: int

    def mortality(self, age: Floats, year_class: Ints, k: Floats, t0: Floats) -> Floats:
        if self.natural is None:
            return chen_watanabe(age, k, t0)
        return np.asarray(np.take(self.natural, year_class, mode="clip"))


@dataclass(frozen=True)
class LifeHistory:
    """With one sex, it stands for both. `months` are the shares of a year's recruits.

    `recruits` serve where there is no `curve`, and a year of `by_year` has its own.
    """

    sexes: tuple[Sex, ...]
    maturity_cm: tuple[float, float]
    female_share: float = 0.5
    months: tuple[float, ...] = (MONTH,) * 12
    recruits: float = 1e6
    by_year: Mapping[int, float] = field(default_factory=dict)
    curve: Curve | None = None
    bend: float = 0.0
    delay: int = 1

    @property
    def span(self) -> int:
        return max(sex.life_span for sex in self.sexes)

    def offspring(self, spawners: Floats) -> Floats:
        assert self.curve
        if self.bend:
            slope, scale = float(self.curve.slope), float(self.curve.scale)
            return smooth_hockey_stick(spawners, slope, scale, self.bend)
        return self.curve.recruits(spawners)


@dataclass(frozen=True)
class Gear:
    """Half the fish are kept at `l50`, and beyond it half are lost again at `d50`."""

    l50: float
    range: float
    d50: float | None = None

    @property
    def l75(self) -> float:
        return self.l50 + self.range / 2

    @property
    def d75(self) -> float | None:
        return None if self.d50 is None else self.d50 - self.range / 2

    def selection(self, length: Floats) -> Floats:
        kept = logistic_ogive(length, self.l50, self.range)
        return kept if self.d50 is None else kept * logistic_ogive(length, self.d50, -self.range)


@dataclass(frozen=True)
class Fishery:
    """One year's fishing. `level` is QZ, or if `direct` the F of fish that are fully selected."""

    gear: Gear
    level: float = 0.0
    direct: bool = False
    activity: tuple[float, ...] = (1.0,) * 12

    def full_f(self, least_natural: Floats) -> Floats:
        """F [per year] of fully selected fish: QZ less the least M at any age, if not `direct`."""
        return np.maximum(self.level - least_natural * (not self.direct), 0)


@dataclass(frozen=True)
class Ages:
    """Z runs from the fish aged `first` to `last` − 1 on 1 January to their survivors a year on.

    With `plus`, all older fish count too.
    """

    first: int
    last: int
    plus: bool = False

    def __str__(self) -> str:
        return f"ages {self.first} to {self.last}{'+' * self.plus}"


# From the settings, and a stock's own biology, to a whole life history.

T = TypeVar("T")
FROM_STOCK = "it is the stock's own"
LAST_SURVIVORS = 0.01
USUAL_NOISE = 0.5
USUAL_SPREADS: dict[Trait, dict[str, object]] = {
    "linf_cm": {"distribution": "normal", "cv": 0.1, "within": (0.9, 1.1)},
    "k": {"distribution": "normal", "cv": 0.1, "within": (0.9, 1.1)},
    "maturity_length": {"distribution": "uniform", "within": (0.95, 1.05)},
}


def life_history(settings: StockAladymSettings, biology: Biology, record: Record) -> LifeHistory:
    given = settings.recruitment
    months = given.months or (MONTH,) * 12
    birthday = float(np.average(np.arange(12) * MONTH, weights=months))
    sexes = [_sex(settings, biology, birthday, "aladym", record)]
    if settings.males:
        own = settings.model_copy(update=settings.males.model_dump(exclude_none=True))
        sexes.append(_sex(own, biology, birthday, "aladym.males", record))
    maturity = _needed(settings.maturity_length_cm or biology.maturity_length, "maturity_length_cm")
    record.chose(
        "aladym.maturity_length_cm", "Maturity of females",
        f"half at {plain(maturity[0])} cm, quartile range {plain(maturity[1])} cm",
        "" if settings.maturity_length_cm else f"{FROM_STOCK}, for both sexes together",
    )  # fmt: skip
    if maturity[0] >= sexes[0].linf_cm:
        raise InputError(
            f"the length at maturity ({plain(maturity[0])} cm) is not below L∞ "
            f"({plain(sexes[0].linf_cm)} cm).",
            "Give aladym.maturity_length_cm and aladym.linf_cm, both in cm.",
        )
    by_year = given.recruits if isinstance(given.recruits, dict) and not given.curve else {}
    recruits = (
        given.recruits if isinstance(given.recruits, float) else fmean(by_year.values() or [1e6])
    )
    curve = (
        Curve(given.curve, given.slope or 0, given.scale or 0, given.power) if given.curve else None
    )
    bend = given.bend * (given.curve == "hockey-stick")
    share = given.female_share or 0.5
    life = LifeHistory(
        tuple(sexes), maturity, share, months, recruits, by_year, curve, bend, given.delay_months
    )
    _record_recruitment(settings, life, record)
    return life


def monte_carlo(settings: StockAladymSettings, record: Record) -> MonteCarlo:
    vary, noise = settings.vary, settings.recruitment.noise
    if vary is None:
        vary = {trait: Spread.model_validate(each) for trait, each in USUAL_SPREADS.items()}
    found = MonteCarlo(settings.runs, vary, USUAL_NOISE if noise is None else noise, settings.seed)
    if found.runs:
        spreads = (
            f"{trait} ({s.distribution}, {f'CV {s.cv:g}, ' if s.cv else ''}"
            f"× {s.within[0]:g} to {s.within[1]:g})"
            for trait, s in vary.items()
        )
        record.chose(
            "aladym.vary", f"Drawn anew in each of {found.runs:,} runs",
            listed(spreads) or "nothing",
            "these are the spreads of the FISBOAT manual's example" * (settings.vary is None),
        )  # fmt: skip
        record.chose(
            "aladym.recruitment.noise", "Noise in a year's recruits", f"up to ±{found.noise:.0%}",
            "none was given" * (noise is None),
        )  # fmt: skip
    return found


def _needed(value: T | None, key: str) -> T:
    if value is None:
        raise InputError(f"ALADYM has no value for {key}.", f"Give {key} under [aladym].")
    return value


def _sex(given: SexSettings, biology: Biology, birthday: float, key: str, record: Record) -> Sex:
    """The stock's t0 counts from 1 January, and ALADYM's from the mean date of birth."""
    whose = " of males" * key.endswith("males")
    if biology.growth and (given.linf_cm, given.k, given.t0) == (None, None, None):
        linf, k, t0 = biology.growth.linf_cm, biology.growth.k, biology.growth.t0 - birthday
        why = f"{FROM_STOCK}, with t0 counted from birth"
    else:
        linf, k, t0 = _needed(given.linf_cm, "linf_cm"), _needed(given.k, "k"), given.t0 or 0.0
        why = "no t0 was given" * (given.t0 is None)
    value = f"L∞ {plain(linf)} cm, K {k:.3f}, t0 {t0:.2f}"
    record.chose(f"{key}.linf_cm", f"Growth{whose}", value, why)
    a, b = _needed(given.length_weight or biology.length_weight, "length_weight")
    value, why = f"grams = {plain(a)} × cm^{b:.3f}", FROM_STOCK * (not given.length_weight)
    record.chose(f"{key}.length_weight", f"Weight{whose}", value, why)
    if not 0.05 < (condition := 100 * a * linf ** (b - 3)) < 10:
        message = (
            f"A fish of {plain(linf)} cm would weigh {plain(condition * linf**3 / 100)} g. Check "
            "that length_weight is for grams and cm: every tonnage rests on it."
        )
        record.findings.append(Finding("aladym_weight", "doubted", message, 1))

    natural, value = _natural(given, biology)
    why = FROM_STOCK * (given.natural_mortality is None)
    record.chose(f"{key}.natural_mortality", f"Natural mortality{whose}", value, why)
    if natural is None and t0 > -0.01:
        raise InputError(
            f"Chen and Watanabe's M needs a t0 of -0.01 or less, and t0 is {t0:.2f}.",
            "Give another growth curve, or give aladym.natural_mortality as numbers.",
        )
    span = given.life_span or _life_span(Sex(linf, k, t0, (a, b), natural, 1))
    why = "" if given.life_span else "unfished, about 1% of the fish aged 1 would reach it"
    record.chose(f"{key}.life_span", f"Life span{whose}", f"{span} years", why)
    return Sex(linf, k, t0, (a, b), natural, span)


def _natural(given: SexSettings, biology: Biology) -> tuple[tuple[float, ...] | None, str]:
    stated, table = given.natural_mortality, biology.natural_mortality.dropna(how="all")
    if stated is None and len(table):
        stated = {int(str(age)): float(m) for age, m in table.ffill().iloc[-1].dropna().items()}
    stated = _needed(stated, "natural_mortality")
    if isinstance(stated, str):
        return None, "by age, after Chen and Watanabe"
    if not isinstance(stated, dict):
        stated = {0: stated}
    if lacking := set(range(min(stated), max(stated))) - set(stated):
        problem = f"aladym.natural_mortality lacks age {min(lacking)}."
        raise InputError(problem, "Give every age up to the last.")
    rates = tuple(stated[max(age, min(stated))] for age in range(max(stated) + 1))
    if len(set(rates)) == 1:
        return rates, f"{rates[0]:g}"
    return rates, f"by age, from {rates[0]:g} at age 0 to {rates[-1]:g} at age {max(stated)}"


def _life_span(sex: Sex) -> int:
    """Chen and Watanabe's curve ends sooner in a run that grows faster, so it gets some room."""
    ages = np.arange(1, LONGEST_LIFE)
    k, t0 = np.array(sex.k), np.array(sex.t0)
    deaths = np.cumsum(sex.mortality(np.add(ages, 0.5), ages, k, t0))
    ended = np.isinf(sex.mortality(np.add(ages, 2.0), ages, 1.1 * k, t0))
    over = (deaths > -np.log(LAST_SURVIVORS)) | ended
    return int(ages[over.argmax()]) + 1 if over.any() else LONGEST_LIFE


def _record_recruitment(settings: StockAladymSettings, life: LifeHistory, record: Record) -> None:
    given, key = settings.recruitment, "aladym.recruitment"
    if life.curve:
        value = f"{life.curve.name} curve, slope {given.slope:g}, scale {plain(given.scale or 0)}"
    else:
        value = f"{plain(life.recruits)} a year{' on average' * bool(life.by_year)}"
        value += ", whatever the spawners"
    why = "none were given, so only ratios have a meaning" * (not (given.curve or given.recruits))
    record.chose(f"{key}.recruits", "Recruits at birth", value, why)
    value = ", ".join(f"{share:g}" for share in given.months or ()) or "the same in every month"
    why = "no season was given" * (not given.months)
    record.chose(f"{key}.months", "Share born in each month", value, why)
    why = "none was given" * (not given.female_share)
    record.chose(f"{key}.female_share", "Share born female", f"{life.female_share:g}", why)
    unused = {
        "recruits": given.curve and given.recruits,
        "power": given.power != 1 and given.curve != "shepherd",
        "bend": given.bend != life.bend,
    }
    for name in (name for name, idle in unused.items() if idle):
        message = f"{key}.{name} has no effect with {'this' if given.curve else 'no'} curve."
        record.findings.append(Finding("aladym_unused", "doubted", message, 1))
