"""Work on one mill: a worker's, from leasing it to publishing its schedule, and anyone's on a private copy."""
