"""Path exploration, path probabilities and proofs."""
