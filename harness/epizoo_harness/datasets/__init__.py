"""Data sets: the panel, and the catalogue of those that epizoo knows by name."""
