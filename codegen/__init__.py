"""From the text of a spec to a checked model and its generated module. `pipeline.py` takes the steps in order."""
