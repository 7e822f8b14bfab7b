"""What all of codegen shares: problems and their codes, the tree of a YAML file, and safe names."""
