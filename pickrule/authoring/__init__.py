"""Help for whoever writes a spec: a first one, advice on it, and the running of its examples."""
