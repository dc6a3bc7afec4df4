"""Writes a program as a few readable functions, and compiles them to machine code."""
