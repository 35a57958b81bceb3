"""Grids of models: their description, their execution, and their stored results."""
