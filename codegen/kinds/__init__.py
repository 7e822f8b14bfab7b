"""A folder for each kind of model. `contract.py` says what a kind provides. No kind imports another."""
