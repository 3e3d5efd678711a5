"""OCPP-J: frames, their schemas, and the queue of calls to a charger."""
