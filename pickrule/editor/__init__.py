"""The language server, and the schema for YAML editors."""
