"""Maximum likelihood, what the data can tell, and the rates that a fit predicts."""
