"""For those who write a model: scaffold it, check it and tune it."""
