"""Where the fish are: the spatial indicators of the FISBOAT manual."""

from monitor.indicators.spatial.estimates import Collocates
from monitor.indicators.spatial.series import spatial_indicators
from monitor.indicators.spatial.settings import SpatialSettings

__all__ = ["Collocates", "SpatialSettings", "spatial_indicators"]
