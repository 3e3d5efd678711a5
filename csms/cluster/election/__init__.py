"""Which node controls each site: leases, fencing tokens and placement."""
