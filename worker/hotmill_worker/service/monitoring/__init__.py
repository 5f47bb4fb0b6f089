"""Health and metrics, read from the store."""
