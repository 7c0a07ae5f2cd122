"""`pursuant sweep`: one case under many scenarios, and tornado charts."""
