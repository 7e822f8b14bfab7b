"""What all of the engine shares: jobs and their results, faults, and the safe writing of files."""
