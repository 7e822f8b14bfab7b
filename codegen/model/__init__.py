"""The checked model that all kinds share, and how a formula becomes one of its expressions, with a unit."""
