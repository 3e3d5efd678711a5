"""The safety kernel: what each charger may hold, and what may be sent. See docs/safety.md.

Read `profile`, `reservation`, `load`, `ledger` and `shedding` in that order.
"""
