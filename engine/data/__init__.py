"""Reads and fetches the data files that models take as inputs."""
