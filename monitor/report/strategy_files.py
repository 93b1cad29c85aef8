"""Every file of `monitor simulate`, in memory."""

from monitor.report.render import Rendered
from monitor.report.sections import Paper, render_paper
from monitor.report.strategy import strategy_headline, strategy_sections
from monitor.report.wording import together
from monitor.runtime.progress import Progress, silent
from monitor.stock.scenario import SimulationResult

FORMAT_VERSION = 1


def headline(result: SimulationResult) -> str:
    said = strategy_headline(result.strategy) if result.strategy else ""
    if not result.aladym:
        return said
    from monitor.report.aladym import aladym_headline

    return together(said, aladym_headline(result.aladym))


def render_simulation(result: SimulationResult, progress: Progress = silent) -> Rendered:
    progress("Drawing the figures")
    sections = strategy_sections(result)
    if result.aladym:
        from monitor.report.aladym import aladym_sections

        sections += aladym_sections(result.aladym)
    simulated = result.settings.simulated or bool(result.origin and result.origin.simulated)
    paper = Paper(
        result.name, "simulation", "", headline(result), sections, result.choices, result.findings,
        result.provenance, simulated,
    )  # fmt: skip
    record: dict[str, object] = {
        "format_version": FORMAT_VERSION,
        "name": result.name,
        "simulated": simulated,
    }
    if found := result.strategy:
        rules = {name: each.rule.model_dump(mode="json") for name, each in found.outcomes.items()}
        record |= {"blim_t": found.model.blim, "rules": rules}
    return render_paper(paper, result.tables, record, progress)
