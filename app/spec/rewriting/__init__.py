"""Changes the text of a YAML file in place, so that its comments, anchors and style stay."""
