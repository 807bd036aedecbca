"""This module lists the features, and turns a user's values into a point that has its features."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from hfbcore.input.checks import checked_point
from hfbcore.input.feature import Feature
from hfbcore.input.keys import Point

# Each folder of `hfbcore.features`, and the traits of which any one calls for it.
FEATURES = {
    "nuclei": {"nucleons"},
    "odd": {"blocking", "spin"},
    "thermal": {"temperature"},
    "relativity": {"light_speed"},
    "oscillator": {"basis oscillator"},
    "shape": {"multipole"},
    "projection": {"projection"},
}


def make_point(values: Mapping[str, Any]) -> Point:
    """Check all that can be checked without solving, and fill in the defaults."""
    return checked_point(values, _features_for)


def _features_for(traits: frozenset[str]) -> tuple[Feature, ...]:
    """Import and return the features that these traits call for.

    A feature is imported only here, so a point does not pay for those that it does not use.
    """
    wanted = (name for name, own in FEATURES.items() if own & traits)
    return tuple(import_module(f"hfbcore.features.{name}").FEATURE for name in wanted)
