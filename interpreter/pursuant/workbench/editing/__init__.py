"""What the Rules screen needs that is not the page: unsaved text, checks and typesetting."""
