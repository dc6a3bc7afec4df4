"""The language: from spec files and tables to a typed model."""
