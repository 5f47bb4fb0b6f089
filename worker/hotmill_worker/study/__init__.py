"""The study of a plant's history: the rules that its turns keep, and how hotmill's plan of the same slabs compares."""
