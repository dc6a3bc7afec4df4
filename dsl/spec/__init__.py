"""Spec and rule files, read into plain records that remember their places."""
