"""The core types, the indicator catalogue and the errors."""
