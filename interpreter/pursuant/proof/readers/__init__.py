"""Reading the text of a document, which may have been altered or may be damaged."""
