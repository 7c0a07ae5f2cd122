"""The process that evaluates cases, apart from the page."""
