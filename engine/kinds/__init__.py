"""A folder for each kind, with a `runner.py` and the `model.py` that its modules fill in. No kind imports another."""
