"""The routes of the HTTP API, and the JSON and CSV that they return."""
