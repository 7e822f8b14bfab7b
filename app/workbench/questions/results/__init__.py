"""Running an experiment for the page, and what is shown of it."""
