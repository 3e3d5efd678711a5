"""The fault run: random sites, each for 24 hours with the real server and faulty wall-boxes."""
