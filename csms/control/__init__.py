"""One site's controller. It does no I/O, and time is an argument.

Other packages use `controller`, `events`, `effects` and `view`, and nothing else in here.
"""
