"""From a template's Markdown to each kind of file."""
