"""`python -m failbound`."""

from failbound.cli.app import main

main()
