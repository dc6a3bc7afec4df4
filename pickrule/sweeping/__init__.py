"""What-if studies: one spec, solved for every combination of some params and tables."""
