"""Between an engine's row numbers and the plan that users see, in both directions."""
