"""Linked structures as inputs, counted and drawn up to isomorphism."""

from failbound.whitebox.heap.finitization import Finitization
from failbound.whitebox.heap.structures import Structures

__all__ = ["Finitization", "Structures"]
