"""Checks models of kind `individual`, and describes them for reports."""
