"""From the files that users have to a `Survey`."""

from monitor.readers.plain.write import plain_tables
from monitor.readers.settings import Correction, ReadSettings
from monitor.readers.species import find_species
from monitor.readers.survey import read_survey

__all__ = ["Correction", "ReadSettings", "find_species", "plain_tables", "read_survey"]
