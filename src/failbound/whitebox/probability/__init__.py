"""The probability of a path condition under the profile, and draws conditioned on it."""

from failbound.whitebox.probability.mass import Mass
from failbound.whitebox.probability.weigher import Weigher

__all__ = ["Mass", "Weigher"]
