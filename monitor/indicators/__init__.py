"""From a survey to yearly estimates, each with its standard error and interval."""
