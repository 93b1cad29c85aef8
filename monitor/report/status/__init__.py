"""The status report, with a module for each part of it.

A section's function gives the values for its template in templates/chapters, or None if it has
nothing to show. `document` names and orders them.
"""

from collections.abc import Mapping

Content = Mapping[str, object] | None
