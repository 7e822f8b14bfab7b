"""What the cells of a table mean: a series, a matrix, capture histories or life-history records."""
