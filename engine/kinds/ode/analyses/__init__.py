"""What is found by solving again and again: equilibria, cycles, invasion fitness and evolution."""
