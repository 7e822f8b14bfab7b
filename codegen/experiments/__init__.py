"""Checks what a spec says of experiments: sweeps, calibrations, figures and published results."""
