"""The Numba plumbing: how kernels are compiled and cached, bare pointers, and random numbers."""
