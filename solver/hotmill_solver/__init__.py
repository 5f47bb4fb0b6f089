"""Problem in, schedule out."""
