"""Access to rule, data and template files: on the disk, in memory, or with a note of each read."""
