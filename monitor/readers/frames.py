"""What the reader of one format hands over."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Frames:
    """Tables with the columns of a `Survey`, of which those without content may be absent."""

    hauls: pd.DataFrame
    catches: pd.DataFrame
    lengths: pd.DataFrame
    specimens: pd.DataFrame
    species_names: Mapping[str, str]
