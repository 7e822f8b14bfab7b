"""Errors as users see them, and names of files that every system allows."""
