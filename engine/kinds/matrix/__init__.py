"""Runs models of kind `matrix`."""
