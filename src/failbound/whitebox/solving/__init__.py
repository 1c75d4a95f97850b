"""Whether a condition can hold on a path: an input that shows it, or a proof that none does."""
