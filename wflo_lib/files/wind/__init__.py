"""Wind records and statistics."""
