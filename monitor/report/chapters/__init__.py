"""The report's chapters.

A chapter is a module here whose `content(result)` gives the values for the template of the same
name in templates/chapters, or None to leave the chapter out. `monitor.report.document` orders them.
"""

from collections.abc import Mapping

Content = Mapping[str, object] | None
