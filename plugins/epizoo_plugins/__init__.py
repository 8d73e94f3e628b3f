"""The built-in models: one subpackage, and one entry point, for each family."""
