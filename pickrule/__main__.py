"""`python -m pickrule`, for where the `pickrule` command is not on the path."""

from pickrule.cli import main

main()
