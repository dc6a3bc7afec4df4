"""The searches for a placement, in the subset of Python that `engine.native` compiles."""
