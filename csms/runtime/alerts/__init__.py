"""Tell people and other systems of alarms, and tell a monitor that the server is alive."""
