"""Flames and screens as arrays, and the kernels that sum their flux."""
