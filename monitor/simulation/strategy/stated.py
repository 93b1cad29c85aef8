"""The settings that a scenario states, so that its report shows what was simulated."""

from monitor.data.findings import Choice
from monitor.data.settings import Settings
from monitor.simulation.strategy.settings import StrategySettings

_LABELS = {
    "first_tac_t": "First TACs, t",
    "stock.natural_mortality": "Natural mortality",
    "stock.seasons": "Each season's share of the catch",
    "stock.start_numbers": "Thousands by age, at the start",
    "stock.start_fraction": "Multiplier of the stock in year 1",
    "recruitment.recruits": "Recruits, thousands",
    "recruitment.steepness": "Steepness",
    "recruitment.break_t": "SSB below which recruitment falls, t",
    "recruitment.autocorrelation": "Autocorrelation of recruitment",
    "recruitment.multiplier": "Multiplier of recruitment, by year",
    "survey.index": "What the index follows",
    "survey.year_cv": "Survey CV shared in a year",
    "survey.errors": "Survey errors",
    "survey.autocorrelation": "Autocorrelation of survey errors",
    "survey.catchability": "Catchability by age",
    "survey.bias": "Survey bias, by year",
    "survey.power": "Power of the index",
    "survey.ageing_sd": "Ageing error",
    "survey.ages_from_lengths": "Ages read from lengths",
    "survey.alarm_if_below": "Chance of the fixed alarm below Blim",
    "survey.alarm_if_above": "Chance of the fixed alarm above Blim",
    "fishery.misreporting": "True over reported catch, by year",
    "fishery.misreporting_cv": "CV of misreporting",
}


def stated(settings: StrategySettings) -> list[Choice]:
    found = []
    for key, label in _LABELS.items():
        section, _, name = key.rpartition(".")
        part: Settings = getattr(settings, section) if section else settings
        if name in part.model_fields_set and (value := getattr(part, name)) is not None:
            found.append(Choice(key, label, _words(value)))
    for name, rule in settings.rules.items():
        given = rule.model_dump(exclude_unset=True, exclude_none=True, exclude={"kind", "tune"})
        words = "; ".join(filter(None, [rule.kind or name, _words(given)]))
        if words != name:
            found.append(Choice(f"rules.{name}", f'The rule "{name}"', words))
    return found


def _words(value: object) -> str:
    """
    >>> _words({"z_ages": ((1, 1), (2, 5)), "tac_t": 1e6, "model": {"selectivity": True}})
    'z_ages (1, 1), (2, 5); tac_t 1,000,000; model selectivity yes'
    """
    if isinstance(value, dict):
        return "; ".join(f"{key} {_words(each)}" for key, each in value.items())
    if isinstance(value, tuple | list):
        return ", ".join(f"({_words(v)})" if isinstance(v, tuple) else _words(v) for v in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.6f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)
