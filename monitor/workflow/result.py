"""What a run gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import prod
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from monitor.analyses.departure import AUTOCORRELATIONS
from monitor.data.assessment import Assessment
from monitor.data.errors import InputError
from monitor.data.findings import Choice, Finding, SurveyWarning
from monitor.data.geography import Geography
from monitor.data.survey import Source
from monitor.diagnosis.advice import Advice
from monitor.diagnosis.cause import SURVEY, Candidate, explains
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.hindsight import Alternative, alternatives, index_alone
from monitor.diagnosis.status import Status
from monitor.diagnosis.tables import light_table, nonparametric_table, trend_table
from monitor.diagnosis.verdict import yearly_verdict
from monitor.fitting.result import Fit
from monitor.forecasts.input import ForecastInput
from monitor.models.comparison import Fitted
from monitor.models.diagnostics import Drift
from monitor.stockfile.settings import ExpertSettings
from monitor.workflow.load import SurveySummary, labelled
from monitor.workflow.model_input import ModelInput

if TYPE_CHECKING:
    from monitor.forecasts.methods import Forecasts
    from monitor.simulation.aladym.model import AladymResult

STATUS_COLUMNS = ("year", "status", "basis", "ratio", "lower", "upper", "p_low", "p_fall")


@dataclass(frozen=True)
class Provenance:
    """What is needed to repeat a run. `settings` is plain data, with the defaults filled in."""

    version: str
    seed: int | None
    settings: Mapping[str, object]
    sources: tuple[Source, ...]
    as_of: int | None = None


@dataclass(frozen=True, eq=False)
class Result:
    """A stock's indicators and what they say.

    `status` is that of the latest `year`: "alarm", "watch", "stable", "improving" or "unknown",
    against the `reference_years`. `alarm_years` are all those in alarm. `statuses`, `indicators`,
    `trends`, `tests` and `traffic_lights` are the CSV files of the same names.

    `caveats` are whole sentences on what could make the status wrong, the gravest first; they
    begin with the `doubts`, which bear on it so directly that page 1 gives them all.
    `survey_warnings` are the changes in the survey that could pass for changes in the stock, and
    `findings` say what was dropped, filled or doubted in the data. `choices` are the settings as
    they were used; the first is always `reference_years`. Other attributes than these and `name`
    may change between releases.

    A stock with several series has each in `parts`. The five tables then cover them
    all, and the rest is that of the `lead`.

    `models` and the fields after it are empty until `workflow.models.with_models` fills them.
    Each of the `drifts` is of a survey against our catch-based fit or, with None, against the
    official assessment. `shares_at_the_time` are that fit's stock sizes over their reference mean,
    each from the data up to its year. `aladym` is an error if ALADYM could not be run.
    """

    name: str
    indicators: pd.DataFrame = field(repr=False)
    diagnosis: Diagnosis = field(repr=False)
    provenance: Provenance = field(repr=False)
    choices: tuple[Choice, ...] = field(repr=False)
    findings: tuple[Finding, ...] = field(default=(), repr=False)
    caveats: tuple[str, ...] = field(default=(), repr=False)
    doubts: tuple[str, ...] = field(default=(), repr=False)
    survey: SurveySummary | None = field(default=None, repr=False)
    geography: Geography | None = field(default=None, repr=False)
    expert: ExpertSettings = field(default_factory=ExpertSettings, repr=False)
    simulated: bool = False
    covers_adults: bool | None = field(default=None, repr=False)
    pelagic: bool = field(default=False, repr=False)
    series: str = field(default="", repr=False)
    parts: tuple["Result", ...] = field(default=(), repr=False)
    assessment: Assessment | None = field(default=None, repr=False)
    advice: Advice | None = field(default=None, repr=False)
    model_input: ModelInput | None = field(default=None, repr=False)
    forecast_input: ForecastInput | None = field(default=None, repr=False)
    models: Fitted | None = field(default=None, repr=False)
    drifts: tuple[tuple[Drift, Fit | None], ...] = field(default=(), repr=False)
    shares_at_the_time: "pd.Series[float] | None" = field(default=None, repr=False)
    forecasts: "Forecasts | None" = field(default=None, repr=False)
    aladym: "AladymResult | InputError | None" = field(default=None, repr=False)

    @property
    def all_series(self) -> tuple["Result", ...]:
        """Each series standing alone, be there one or several."""
        return self.parts or (self,)

    @property
    def lead(self) -> "Result":
        """The series that the report shows, standing alone."""
        return next((part for part in self.parts if part.series == self.series), self)

    @cached_property
    def yearly(self) -> pd.DataFrame:
        """The stock's `status` by year, with all that it rests on."""
        series = [part.diagnosis for part in self.all_series]
        return yearly_verdict(series, self.expert.overrides)

    @property
    def statuses(self) -> pd.DataFrame:
        table = self.yearly.assign(
            basis=self.yearly["basis"].mask(self.yearly["reason"] != "", "override")
        )
        return table.reset_index()[list(STATUS_COLUMNS)]

    @property
    def now(self) -> "pd.Series[Any]":
        """The latest row of `yearly`."""
        return self.yearly.iloc[-1]

    @property
    def year(self) -> int:
        return self.diagnosis.year

    @property
    def status(self) -> Status:
        return cast(Status, self.yearly["status"].iloc[-1])

    @property
    def alarm_years(self) -> tuple[int, ...]:
        return tuple(self.yearly.index[self.yearly["status"] == "alarm"].tolist())

    @property
    def reference_years(self) -> tuple[int, ...]:
        return self.diagnosis.reference_years

    @property
    def first_reference_years(self) -> tuple[int, ...]:
        """Those of the series whose reference period ends first."""
        return min((part.reference_years for part in self.all_series), key=max)

    @property
    def reference_assumed(self) -> bool:
        return bool(self.choices) and self.choices[0].assumed

    @property
    def causes(self) -> tuple[Candidate, ...]:
        """The lead's likeliest causes, as far as they explain the level of all series together."""
        cause, ratio = self.diagnosis.cause, self.now["ratio"]
        if self.now["computed"] in ("stable", "unknown") or self.now["basis"] == "inherited":
            return ()
        return tuple(
            c for c in cause.first if c.name == SURVEY or explains(c.name, ratio, cause.scores)
        )

    @property
    def sees_adults(self) -> bool:
        """As the stock file says in `covers_adults`, or else unless the fish is `pelagic`."""
        return not self.pelagic if self.covers_adults is None else self.covers_adults

    @property
    def survey_warnings(self) -> tuple[SurveyWarning, ...]:
        return self.diagnosis.warnings

    @cached_property
    def tests(self) -> pd.DataFrame:
        if self.parts:
            return labelled({part.series: part.tests for part in self.parts})
        of_hauls = {"jonckheere": self.survey.jonckheere} if self.survey else {}
        return nonparametric_table(self.diagnosis, of_hauls)

    @cached_property
    def trends(self) -> pd.DataFrame:
        if self.parts:
            return labelled({part.series: part.trends for part in self.parts})
        return trend_table(self.diagnosis)

    @cached_property
    def traffic_lights(self) -> pd.DataFrame:
        table = labelled({p.series: light_table(p.diagnosis) for p in self.all_series})
        status, reason = (table["year"].map(self.yearly[name]) for name in ("status", "reason"))
        reasons = table["override"].fillna("") + reason.mask(reason != "", " Status: " + reason)
        return table.assign(status=status, override=reasons.str.strip())

    @property
    def false_alarms(self) -> dict[float, float]:
        """By autocorrelation, the chance of one from the lead or any series that ran beside it."""
        years = self.diagnosis.yearly.index
        alarms = [
            part.diagnosis.evidence.alarm
            for part in self.all_series
            if part.diagnosis.yearly.index.isin(years).any()
        ]
        rates = [alarm.design.false_alarms for alarm in alarms if alarm]
        quiet = {rho: prod(1 - each[rho] for each in rates) for rho in AUTOCORRELATIONS}
        return {rho: round(1 - chance, 6) for rho, chance in quiet.items()} if rates else {}

    @cached_property
    def alternatives(self) -> tuple[Alternative, ...]:
        """The leading series' latest status under other reasonable choices."""
        return alternatives(self.diagnosis)

    @cached_property
    def index_alone(self) -> "pd.Series[str] | None":
        """The leading series' statuses, had they rested on its abundance index alone."""
        return index_alone(self.diagnosis)
