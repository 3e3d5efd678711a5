"""The log and each charger's journal, with secrets masked."""
