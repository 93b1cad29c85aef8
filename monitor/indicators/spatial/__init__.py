"""Where the fish are: the spatial indicators of the FISBOAT manual."""

from monitor.indicators.spatial.estimates import Collocates
from monitor.indicators.spatial.series import Places, spatial_indicators
from monitor.indicators.spatial.settings import SpatialSettings

__all__ = ["Collocates", "Places", "SpatialSettings", "spatial_indicators"]
