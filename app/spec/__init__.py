"""Works on a model without running it: starting one, checking it, building it, and finding its data."""
