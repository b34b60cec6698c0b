"""The paper's four algorithms, a file each, and what only they use."""
