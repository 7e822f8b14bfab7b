"""The text of a formula or a unit: how it is parsed, and how it is typeset."""
