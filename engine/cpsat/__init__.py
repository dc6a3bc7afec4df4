"""The `cpsat` engine: a program as a model for the CP-SAT solver of OR-Tools."""
