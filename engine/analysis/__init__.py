"""Analysis that the engines share: from typed rules to formulas over integer arrays."""
