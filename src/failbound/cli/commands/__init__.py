"""One module a command, named after it. Each imports what is heavy inside its function."""
