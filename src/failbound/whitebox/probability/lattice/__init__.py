"""Integer points under linear constraints: counted and drawn exactly, over ranges of any size."""
