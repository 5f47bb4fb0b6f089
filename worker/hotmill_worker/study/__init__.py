"""What a plant's own turns tell: the rules that they keep, and how a fresh plan of the same slabs compares."""
