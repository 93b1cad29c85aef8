"""The public interface against `interface.txt`, the record of what releases have promised.

A line there may gain an attribute, a flag or a keyword with a default, and never loses or changes
one. The columns of output files are pinned by the samples in `tests/formats`.
"""

import inspect
import re
from dataclasses import fields, is_dataclass
from functools import cached_property
from typing import get_args

import pytest
from typer.main import get_command

import monitor
from monitor import analyses, forecasts
from monitor.cli import app
from monitor.data.findings import Choice, Finding, SurveyWarning
from monitor.simulation.mse.operating_model import Seen
from tests.support import ROOT

PROMISED = (ROOT / "tests/interface.txt").read_text("utf-8").splitlines()
OF_RESULTS = {name: getattr(monitor, name) for name in monitor.__all__ if name.endswith("Result")}
RECORDS = OF_RESULTS | {kind.__name__: kind for kind in (Choice, Finding, Seen, SurveyWarning)}


def functions(module):
    found = {name: getattr(module, name) for name in module.__all__}
    return {name: each for name, each in found.items() if inspect.isfunction(each)}


def signature(function):
    given = inspect.signature(function).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in given])
    return re.sub(r"<function (\w+) at \w+>", r"\1", str(bare))


def attributes(kind):
    computed = inspect.getmembers(kind, lambda each: isinstance(each, property | cached_property))
    names = {field.name for field in fields(kind)} | {name for name, _ in computed}
    return {name for name in names if not name.startswith("_")}


def result_types(annotation):
    """The dataclasses that an annotation names, and those in their fields."""
    if is_dataclass(annotation):
        yield annotation
    inner = (
        [f.type for f in fields(annotation)] if is_dataclass(annotation) else get_args(annotation)
    )
    for each in inner:
        yield from result_types(each)


def python_lines(module):
    """The methods' results are public throughout. Those of `monitor` itself are not."""
    kinds = {}
    for name, function in functions(module).items():
        yield f"{module.__name__}.{name}{signature(function)}"
        if module is not monitor:
            returned = inspect.signature(function).return_annotation
            kinds |= {kind.__name__: kind for kind in result_types(returned)}
    for name, kind in sorted(kinds.items()):
        yield f"{module.__name__}.{name}: {' '.join(sorted(attributes(kind)))}"


def command_lines():
    main = get_command(app)
    for name, command in {"": main, **main.commands}.items():
        words = (
            option if option.startswith("-") else "ARGUMENT" + "..." * (param.nargs != 1)
            for param in command.params
            for option in param.opts
        )
        yield " ".join(filter(None, ["$ monitor", name, *words]))


def promised(pattern):
    return [line for line in PROMISED if re.match(pattern, line)]


@pytest.mark.parametrize("module", [monitor, analyses, forecasts], ids=lambda each: each.__name__)
def test_functions_keep_their_names_arguments_and_results(module):
    assert list(python_lines(module)) == promised(rf"{module.__name__}\.\w+[(:]")
    assert all(function.__doc__ for function in functions(module).values())


def test_commands_keep_their_flags():
    assert list(command_lines()) == promised(r"\$")


@pytest.mark.parametrize("name", RECORDS)
def test_results_keep_the_attributes_that_the_manual_lists(name):
    (line,) = promised(f"{name}:")
    manual = (ROOT / "docs/api.md").read_text("utf-8")
    row = re.search(rf"(?m)^\| `{name}` \|(.*)", manual)[1]
    assert set(line.split()[1:]) == set(re.findall(r"`(\w+)`", row)) <= attributes(RECORDS[name])


def test_an_input_error_keeps_its_parts():
    error = monitor.InputError("a", "b", "c.csv", 4)
    assert (error.problem, error.remedy, error.file, error.line) == ("a", "b", "c.csv", 4)
