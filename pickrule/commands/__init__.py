"""A file for each command, named after it, whose `run` takes the options and gives the exit status."""
