"""Algebra on checked formulas, with SymPy: values, derivatives, roots and proofs. It knows no spec."""
