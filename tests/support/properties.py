"""Hypothesis where it is installed. Elsewhere its tests skip, and the rest of their files run.

The tests of a wheel go without it, because it lacks a wheel for some of our platforms.
"""

from importlib.util import find_spec

import pytest

__all__ = ["given", "settings", "st"]


class UnusedStrategy:
    """Takes whatever a file does with strategies while it is being imported."""

    def __call__(self, *arguments, **options):
        return self

    def __getattr__(self, name):
        return self

    def __or__(self, other):
        return self


if find_spec("hypothesis"):
    from hypothesis import given, settings
    from hypothesis import strategies as st
else:
    st = UnusedStrategy()

    def given(*arguments, **options):
        return pytest.mark.skip(reason="hypothesis is not installed")

    settings = given
