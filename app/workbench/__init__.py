"""The local web page on which a model is edited, run and traced."""
