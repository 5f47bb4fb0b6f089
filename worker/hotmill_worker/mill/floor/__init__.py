"""What the floor has done: the slabs that it charged and rolled, its stops, and what follows from them."""
