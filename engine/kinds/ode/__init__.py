"""Runs models of kind `ode`."""
