"""The sections of the report's chapters.

Each is a module here whose `content(result)` gives the values for the template of the same name in
templates/chapters, or None if it has nothing to show. `monitor.report.document` orders them.
"""

from collections.abc import Mapping

Content = Mapping[str, object] | None
