"""Who may do what. Every request passes the middleware, which goes by one table of rules."""
