"""Life-history models from YAML."""
