"""What a car does: its phases, its demand, and whether it follows its limit."""
