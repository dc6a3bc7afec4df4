"""Routing in the subset of Python that `engine/native` compiles. These modules are compiled as one."""
