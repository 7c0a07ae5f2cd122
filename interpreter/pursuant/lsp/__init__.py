"""`pursuant lsp`: the language server."""
