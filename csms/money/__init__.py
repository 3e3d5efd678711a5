"""Tariffs, prices, the cost of a session, and statements. Nothing here uses the network."""
