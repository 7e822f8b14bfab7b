"""From capture histories and covariates to their likelihood, and to simulated histories."""
