"""What several reports say alike: statements, worked constants, variants and findings."""
