"""Bugs left after phases of testing: the size-biased model of Dey and Chakraborty (2024)."""
