"""The tabs Model, Life cycle and Trace, and the audit."""
