"""Values that stand for any input on a path, and record each decision that depends on them."""
