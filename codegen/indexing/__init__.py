"""Indices, tables, and the functions along an index, for every kind."""
