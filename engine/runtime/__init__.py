"""What generated code calls, and what the runners of all kinds share."""
