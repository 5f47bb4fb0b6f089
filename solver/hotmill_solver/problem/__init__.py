"""What is asked, as arrays: the slabs, a sequence of turns, and the budget for the search."""
