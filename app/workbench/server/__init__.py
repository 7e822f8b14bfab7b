"""Serves the page, to its own user alone."""
