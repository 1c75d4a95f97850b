"""The program under test, and how a failure is recognised. One module a kind."""
