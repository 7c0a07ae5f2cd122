"""Each kind of file, opened as tables of unparsed cells. `opening.py` tells the kinds apart."""
