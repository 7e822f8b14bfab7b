"""Plans and runs experiments: sweeps, calibrations and sensitivity analyses."""
