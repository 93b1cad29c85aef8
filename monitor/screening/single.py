"""The whole result of one stock of a file that stands for several."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from monitor.analyses.cusum import FEWEST_REFERENCE_YEARS
from monitor.data.errors import InputError, near_matches
from monitor.data.survey import Survey
from monitor.data.text import listed
from monitor.readers import ReadSettings, read_survey
from monitor.runtime.progress import Progress
from monitor.screening.plan import Job, expand
from monitor.stock.file import read_stock_file
from monitor.stock.measuring import blaming, measure_file
from monitor.stock.parts import reading_key
from monitor.stock.pipeline import judge_stock, with_models
from monitor.stock.result import Result


def run_one(
    path: Path, wanted: str, data_dir: Path | None, as_of: int | None, progress: Progress
) -> tuple[Result, str]:
    """The result, led by any doubt about the recording, and a name for its folder."""
    stock = read_stock_file(path, data_dir)
    surveys: dict[str, Survey] = {}

    def read(settings: ReadSettings) -> Survey:
        if (key := reading_key(settings)) not in surveys:
            surveys[key] = read_survey(settings, stock.base, progress)
        return surveys[key]

    with blaming(stock):
        job = _chosen(expand(stock, path.stem, read), wanted)
    stock = replace(stock, settings=job.settings)
    measured = measure_file(stock, as_of, FEWEST_REFERENCE_YEARS, progress, read)
    result = with_models(judge_stock(stock, measured, as_of), stock, measured)
    doubts = [doubt.message for doubt in job.doubts if doubt.weighs_on(result)]
    return replace(
        result, doubts=(*doubts, *result.doubts), caveats=(*doubts, *result.caveats)
    ), job.identity.file_name


def _chosen(jobs: Sequence[Job], wanted: str) -> Job:
    """The stock with that name or id, or the only one of that species."""

    def names(job: Job) -> list[str]:
        own = job.identity
        return [
            own.stock,
            own.id,
            job.settings.name,
            own.species,
            own.scientific_name,
            own.common_name,
        ]

    found = [job for job in jobs if wanted.casefold() in map(str.casefold, names(job))]
    if len(found) == 1 and found[0].fault:
        raise InputError(found[0].fault)
    if len(found) == 1:
        return found[0]
    choices = [job.settings.name or job.identity.stock for job in found or jobs]
    near = choices if found else near_matches(wanted, choices) or choices[:3]
    quoted = listed((f'"{name}"' for name in near), "or", limit=6)
    problem = f'"{wanted}" is {"more than one" if found else "none"} of its stocks.'
    raise InputError(problem, f"Give --stock a name such as {quoted}.")
