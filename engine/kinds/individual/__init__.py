"""Runs the modules generated for kind `individual`."""
