"""The files that a plan is handed on in."""
