"""How sure the parameters are: reading what a spec says of that, judging it, and drawing values."""
