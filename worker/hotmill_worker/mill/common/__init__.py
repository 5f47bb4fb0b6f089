"""What every part of a mill is built from."""
