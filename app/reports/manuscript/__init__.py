"""The files that go with a paper: an ODD description, LaTeX and BibTeX."""
