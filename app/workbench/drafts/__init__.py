"""A model's files, with the edits that have not been saved."""
