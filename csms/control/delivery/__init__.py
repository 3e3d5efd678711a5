"""Getting a profile accepted: formats, retries, leases and verification."""
