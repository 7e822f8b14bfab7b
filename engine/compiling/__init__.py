"""Compiles generated modules with Numba, and keeps them on disk."""
