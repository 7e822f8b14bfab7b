"""What a model asks of its data, and what it gets."""
