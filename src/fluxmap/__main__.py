"""`python -m fluxmap`, for when pip's scripts are not on the PATH."""

from fluxmap.cli.main import main

main()
