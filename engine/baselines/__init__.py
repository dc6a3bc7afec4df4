"""The methods of the papers, and today's first-in-first-out, to set beside our own."""
