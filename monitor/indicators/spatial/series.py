def spatial_indicators(stations, prepared, settings, reference_years, record):
    raise NotImplementedError
