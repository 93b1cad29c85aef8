"""From the files that users have to a `Survey`."""

from monitor.readers.species import find_species
from monitor.readers.survey.plain.write import plain_tables
from monitor.readers.survey.read import read_survey
from monitor.readers.survey.settings import Correction, ReadSettings

__all__ = ["Correction", "ReadSettings", "find_species", "plain_tables", "read_survey"]
