"""What people read about a model or a run: `explain`, `diff`, notebooks, the audit and a manuscript's files."""
