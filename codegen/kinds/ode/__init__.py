"""Checks models of kind `ode`, and writes their modules."""
