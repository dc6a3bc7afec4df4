"""The warehouse floor: where one can walk, and where each line is picked."""
