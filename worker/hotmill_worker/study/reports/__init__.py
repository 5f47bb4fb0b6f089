"""What `learn` and `compare` say. A report is a list of blocks, which the terminal and the page both show."""
