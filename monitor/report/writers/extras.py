"""The files that are written only on request, from a report's finished page."""

from dataclasses import replace

from monitor.report.writers.pdf import Rendered
from monitor.runtime.progress import Progress


def with_extras(rendered: Rendered, word: bool, figures: bool, progress: Progress) -> Rendered:
    files = dict(rendered.files)
    page = next(name for name in files if name.endswith(".html"))
    if word:
        progress("Writing the Word file")
        from monitor.report.writers.word.document import word_bytes

        files[page.removesuffix("html") + "docx"] = word_bytes(files[page].decode())
    if figures:
        progress("Writing the figures")
        from monitor.report.writers.figures import figure_files

        files |= figure_files(files[page].decode())
    return replace(rendered, files=files)
