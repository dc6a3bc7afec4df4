"""Geometry: finds where units can lie in a box, or shows that they cannot. It knows nothing of rules."""
