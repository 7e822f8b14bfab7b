"""Carries the uncertainty of parameters through to the outputs."""
