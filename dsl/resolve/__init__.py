"""Name resolution and type checking: from syntax to typed expressions."""
