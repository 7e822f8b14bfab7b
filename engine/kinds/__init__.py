"""A folder for each kind of model, with a `runner.py`. No kind imports another."""
