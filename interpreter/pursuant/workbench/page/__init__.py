"""The frame of the page, and what its screens are built from."""
