"""Reading a sealed record: its layout, its archive, and its files in place of the disk's."""
