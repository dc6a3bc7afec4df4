"""Boxes: what a plan says of them, the sizes that they are held to, and the exact test of their geometry."""
