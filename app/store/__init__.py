"""What a run is asked and what it keeps: its folder, its record and its tables."""
