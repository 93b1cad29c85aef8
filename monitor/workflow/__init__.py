"""From a stock file to a result, for each command."""
