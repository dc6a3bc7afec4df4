"""Once no plan exists: which rules clash, and what would mend that."""
