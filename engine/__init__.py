"""Runs generated modules. Internal."""
