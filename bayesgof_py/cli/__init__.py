"""The `bayesgof` command."""
