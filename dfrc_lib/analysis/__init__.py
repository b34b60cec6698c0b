"""What a finished design does: detection, patterns, budgets, coverage and simulation."""
