"""Checks models of kind `matrix`, and writes their modules."""
