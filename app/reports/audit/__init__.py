"""The audit page, which traces every number, equation and assumption to its source."""
