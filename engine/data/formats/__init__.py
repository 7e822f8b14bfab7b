"""How a file is split into cells: delimited text, workbooks, R objects and MARK's files."""
