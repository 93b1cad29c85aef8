"""Reading a scenario file, or taking its settings from a program."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from monitor.data.errors import InputError
from monitor.data.survey import Source
from monitor.data.text import listed
from monitor.simulation.aladym.settings import AladymSettings
from monitor.simulation.mse.settings import MOST_RULES, KeyedError, StrategySettings
from monitor.stockfile.read import as_toml, checked, line_of, read_toml

LEAST = "A scenario file needs a [stock] and a rule such as [rules.ratio], or else [aladym]."
MOST_CASES, _LONGEST_NAME = 1000, 40
_GIVEN = "the settings"
_VARIED = ("stock", "recruitment", "fishery", "survey", "rules", "first_tac_t", "seed")
_FIXED = ("file", "method", "kind", "tune", "signal", "z_ages")
"""Other settings are worked out from these, and would not follow them."""


def _dotted(given: object) -> object:
    """TOML makes sections of a dotted key that is not in quotes.

    >>> _dotted({"survey": {"cv": [0.1]}, "stock.k": [0.2]})
    {'survey.cv': [0.1], 'stock.k': [0.2]}
    """
    if not isinstance(given, dict):
        return given
    flat: dict[str, object] = {}
    for key, value in given.items():
        inner = _dotted(value)
        flat |= (
            {f"{key}.{k}": v for k, v in inner.items()} if isinstance(inner, dict) else {key: value}
        )
    return flat


class ScenarioSettings(StrategySettings):
    """`grid` lists other values for settings, by their dotted keys."""

    format_version: Literal[1] = 1
    name: Annotated[str, Field(min_length=1)] | None = None
    simulated: bool = False
    grid: Annotated[
        dict[str, Annotated[tuple[Any, ...], Field(min_length=1)]], BeforeValidator(_dotted)
    ] = Field(default_factory=dict)
    aladym: AladymSettings | None = None


@dataclass(frozen=True)
class ScenarioFile:
    """`given` are the values before they were checked."""

    settings: ScenarioSettings
    given: dict[str, Any]
    text: str
    path: Path
    source: Source

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give this file, and the line, to a fault that names none."""
        try:
            yield
        except InputError as error:
            if error.file:
                raise
            keys = tuple(error.key.split(".")) if isinstance(error, KeyedError) else ()
            line = line_of(keys, self.text)
            raise InputError(error.problem, error.remedy, self.path, line) from error


def open_scenario(scenario: str | Path | Mapping[str, Any], functions: list[str]) -> ScenarioFile:
    """Each of the `functions` that the scenario does not name is one more rule."""
    if isinstance(scenario, Mapping):
        given, text, path = as_toml(scenario), "", Path(_GIVEN)
        digest = hashlib.sha256(repr(given).encode()).hexdigest()
        source = Source(_GIVEN, "scenario settings", digest, {})
    else:
        path = Path(scenario)
        given, text, source = read_toml(path, "scenario file", LEAST)
    if "species" in given or "catch" in given:
        remedy = f'{LEAST} To start from this file, name it there: file = "{path.name}".'
        raise InputError("this is a stock file, and not a scenario.", remedy, path)
    if functions and isinstance(rules := given.get("rules", {}), dict):
        own = {name: rules.get(name, {}) for name in functions}
        own = {n: {"kind": "function"} | r if isinstance(r, dict) else r for n, r in own.items()}
        given = given | {"rules": rules | own}
    file = ScenarioFile(
        checked(ScenarioSettings, given, text, path, LEAST), given, text, path, source
    )
    with file.blamed():
        _check(file.settings)
    return file


def _check(settings: ScenarioSettings) -> None:
    if not settings.rules:
        unused = settings.model_fields_set & {*StrategySettings.model_fields, "grid"}
        if not settings.aladym:
            raise InputError("there is no rule to test.", LEAST)
        for key in sorted(unused):
            remedy = "Add a rule such as [rules.ratio]. ALADYM's settings are all under [aladym]."
            raise KeyedError(key, "serves only rules, and there is none.", remedy)
    if len(settings.rules) > MOST_RULES:
        raise KeyedError("rules", f"are more than {MOST_RULES}.", "Use a [grid], or two files.")
    for name in settings.rules:
        if not (name.strip() and name.isprintable()) or len(name) > _LONGEST_NAME or "." in name:
            remedy = f"Give it a name of up to {_LONGEST_NAME} characters, with no full stop."
            raise KeyedError(f"rules.{name}", "cannot be a rule's name.", remedy)
    if (count := math.prod(map(len, settings.grid.values()))) > MOST_CASES:
        raise KeyedError("grid", f"has {count:,} cases.", f"Keep to {MOST_CASES:,} in one file.")
    for key in settings.grid:
        first, *rest = key.split(".")
        depth = 2 if first == "rules" else 0 if first in ("first_tac_t", "seed") else 1
        if rest and rest[-1] in _FIXED:
            remedy = f"Write a {'rule' if first == 'rules' else 'scenario'} for each value."
            raise KeyedError(f"grid.{key}", "cannot be varied.", remedy)
        if first not in _VARIED or len(rest) != depth:
            remedy = (
                "Name one setting of the stock, recruitment, fishery, survey or a rule, as in "
                "survey.cv = [0.1, 0.3]; or first_tac_t or seed."
            )
            raise KeyedError(f"grid.{key}", "cannot be varied.", remedy)
        if first == "rules":
            if not (rule := settings.rules.get(rest[0])):
                remedy = f"The rules are {listed(settings.rules)}."
                raise KeyedError(f"grid.{key}", "names no rule of this file.", remedy)
            if rule.tune and rule.tune.parameter == rest[1]:
                raise KeyedError(f"grid.{key}", "is also to be tuned.", "Remove one of the two.")
