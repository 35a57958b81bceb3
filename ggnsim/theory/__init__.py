"""Bounds and exact solutions. Nothing here draws a random number."""
