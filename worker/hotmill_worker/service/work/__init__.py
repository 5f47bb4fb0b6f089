"""What a worker does with a mill that it has leased, from loading it to publishing its schedule."""
