"""Kind `individual`: from entities and processes to a Numba module."""
