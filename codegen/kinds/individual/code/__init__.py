"""Writes the module for kind `individual`: a plain step, and steps for many individuals at once."""
