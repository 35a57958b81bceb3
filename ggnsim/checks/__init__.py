"""One small object for each claim of the paper, and the rules that give verdicts."""
