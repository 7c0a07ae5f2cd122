"""The derivation of a figure, step by step, down to its clauses and inputs."""
