"""What there is: meters, caps and setpoints, the sun and the quarter hour."""
