"""From spec text to a checked model and a generated module. Internal."""
