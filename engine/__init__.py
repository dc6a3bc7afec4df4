"""Everything that turns a model into a plan: the scorer, rule analysis, and the engines."""
