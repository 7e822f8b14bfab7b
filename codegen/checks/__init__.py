"""Checks the sections that every kind has: parameters, equations, inputs, calendars, outputs and claims."""
