"""Turns entities and their processes into the statements of one time step, for kinds that follow individuals."""
