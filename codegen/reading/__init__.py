"""From files to one document of the right shape: YAML, includes, variants, BibTeX and the schema."""
