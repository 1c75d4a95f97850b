"""The parts of `plan`: one module for each kind of goal."""
