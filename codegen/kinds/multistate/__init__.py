"""Checks models of kind `multistate`, and writes their modules."""
