"""HTTP: the board, health and metrics, and the way in for planners and for systems with no Redis client."""
