"""An open model, and the child processes that check and run it."""
