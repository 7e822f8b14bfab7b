"""Figures, drawn from a run's tables and declarations alone. Nothing here knows a kind of model."""
