"""Results as strict JSON."""

import json
import math
from collections.abc import Mapping, Set

import numpy as np

from monitor.workflow.result import Provenance


def json_bytes(content: Mapping[str, object]) -> bytes:
    """A number that is not known is null."""
    text = json.dumps(_plain(content), indent=2, ensure_ascii=False, allow_nan=False)
    return f"{text}\n".encode(errors="replace")


def provenance_entry(provenance: Provenance) -> dict[str, object]:
    return {
        "version": provenance.version,
        "settings": provenance.settings,
        "seed": provenance.seed,
        "as_of": provenance.as_of,
        "inputs": [{"path": source.path, "sha256": source.sha256} for source in provenance.sources],
    }


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Set):
        return [_plain(item) for item in sorted(value)]
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int) else str(value)
