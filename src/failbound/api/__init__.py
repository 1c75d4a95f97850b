"""The public functions: each reads its files, calls the layers below and returns a result."""
