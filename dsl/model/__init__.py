"""What a spec means: typed expressions, their exact values, and what a plan decides."""
