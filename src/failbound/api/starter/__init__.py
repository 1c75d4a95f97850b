"""The files that `failbound init` writes."""
