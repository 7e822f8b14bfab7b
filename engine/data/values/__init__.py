"""What a cell holds: a number, a date or a gap. Also the limits and the warnings that all readers share."""
