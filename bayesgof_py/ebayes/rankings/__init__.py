"""Models of rankings."""
