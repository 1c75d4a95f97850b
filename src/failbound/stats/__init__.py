"""Bounds and planning: pure functions of numbers."""
