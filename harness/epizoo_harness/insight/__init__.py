"""Reads one fitted model, or the data itself: what `explain` and `describe` show."""
