"""Turns rules about boxes into a choice among packings, which engines make along with the batches."""
