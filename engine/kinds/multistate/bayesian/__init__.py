"""Draws from a posterior with NUTS, and judges the draws."""
