"""Errors as users see them, the origins of inputs, and names of files that every system allows."""
