"""The ratio of fished to unfished spawners and the reference Z, where the stock file asks."""

from monitor.data.errors import InputError
from monitor.report.chapter_tables import aladym_of
from monitor.report.chapters import Content
from monitor.report.wording import say
from monitor.stock.result import Result


def content(result: Result) -> Content:
    try:
        found = aladym_of(result)
    except InputError as error:
        return {"fault": say("aladym.failed", problem=error.problem, remedy=error.remedy)}
    if found is None:
        return None
    from monitor.report.aladym import brief_section  # whose `Section` imports the whole report

    return {"fault": "", "found": found, "section": brief_section(found)}
