"""Puts one case of a parametrised test in a later tier."""

import pytest


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def long(*values):
    return pytest.param(*values, marks=pytest.mark.long)
