"""Demography on plain arrays: eigenvalues, sensitivities, stochastic growth and vital rates from records."""
