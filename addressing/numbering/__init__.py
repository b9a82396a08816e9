"""House numbers for new structures, and address ranges for new roads."""
