"""From a suite and options to the models and tasks of a run."""
