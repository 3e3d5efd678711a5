"""Search every order of events in a small world for an overload, over the real safety kernel.

`charger` is what the chargers really hold, and shares no logic with the kernel. `server` runs the
kernel. `search` joins the two, and `worlds` says which profiles are tried.
"""
