"""Prints expressions as Python, and fills in the templates of generated modules."""
