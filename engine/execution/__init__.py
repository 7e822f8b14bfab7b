"""Spreads jobs over threads or a cluster, and keeps finished work so that a run can go on."""
