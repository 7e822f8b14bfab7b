"""Changes to a model, as changes to the text of its files."""
