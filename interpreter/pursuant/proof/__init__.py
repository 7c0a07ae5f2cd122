"""`verify --paper`: comparing a document with the one that its record gives."""
