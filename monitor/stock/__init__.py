"""The stock file, its defaults from the data, and the pipeline from it to a result."""
