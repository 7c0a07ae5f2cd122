"""Access to rule, data and template files: on the disk, in memory, or in a sealed record."""
