"""Starting, tidying and editing rule files: `new`, `fmt`, `lsp` and `render --watch`."""
