"""The language server. `server` speaks the protocol, and `workspace` keeps the checked files.

Values for hovers are evaluated in a second process (`value_client` and `value_worker`), so that a
slow evaluation never delays the errors.
"""
