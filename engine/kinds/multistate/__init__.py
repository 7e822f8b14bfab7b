"""Runs models of kind `multistate`."""
