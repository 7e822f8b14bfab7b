"""What the page asks about a model. These functions run in a child process, and answer with plain data."""
