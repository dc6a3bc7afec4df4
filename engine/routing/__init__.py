"""Routes: their lengths at native speed for a search, and the walks themselves for a plan."""
