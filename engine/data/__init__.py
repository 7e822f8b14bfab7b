"""Reads and fetches data files. `formats` splits them into cells, `values` reads a cell, and `layouts` the table."""
