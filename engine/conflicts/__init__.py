"""Why no plan exists: proofs that cost little, the fewest rules that clash, and what would mend them."""
