"""The command line. A command parses its options and prints; the work is done elsewhere."""
