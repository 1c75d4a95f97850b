"""Verification with contracts: from a study's function to its paths, calls and open obligations."""
