"""Carry chargers' frames and HTTP requests to the node that controls their site."""
