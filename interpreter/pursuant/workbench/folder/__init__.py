"""The one folder that the workbench may touch: reading it, saving to it, and undoing that."""
