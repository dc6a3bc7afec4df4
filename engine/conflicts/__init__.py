"""Quick proofs that no plan exists, or that an order must wait."""
