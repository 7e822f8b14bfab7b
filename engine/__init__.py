"""Runs generated modules. It never sees YAML, SymPy or units."""
