"""What users call: each function answers one question and returns a typed result."""
