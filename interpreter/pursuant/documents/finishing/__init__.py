"""What is added to a template's Markdown once the whole of it is known. Start at `finish.py`."""
