"""Simulate the GI/GI/n queue and test bounds on its mean queue length."""
