"""Choosing a plan among listed batches: what the search and CP-SAT share."""
