"""The handling of messages that is the same in both OCPP versions."""
