"""Moves the states of a differential equation through time, past its switches and events."""
