"""The form of a case's inputs, and the edits to rule text that its changes make. It needs no page.

`layout` makes the form from the `fields` of each input. A change is parsed by `typed`, placed by
`changes`, and written by `splices` and `tables`. `paste` and `reads` take in data from elsewhere.
"""
