"""Where day-ahead prices are fetched from. Each gives prices per MWh, by quarter hour."""
