"""The command line, and `PV_app`. A command parses its options and prints; the work is done elsewhere."""
