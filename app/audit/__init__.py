"""The audit page and the files for a manuscript."""
