"""Meter values and time stamps, read alike for both OCPP versions."""
