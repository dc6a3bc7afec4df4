"""From a spec and its tables to a checked model."""
