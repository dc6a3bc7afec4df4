"""Tables: from cells as typed to keyed, linked and typed columns."""
