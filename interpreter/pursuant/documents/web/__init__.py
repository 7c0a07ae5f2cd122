"""What only the web page has: its register of figures and clauses, and its derivations."""
