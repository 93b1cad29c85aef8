"""The files of a screening, made from its overview."""
