"""The parts of `explore_paths`."""
