"""A checked model as the tabs Model, Life cycle and Trace show it, and its audit."""
