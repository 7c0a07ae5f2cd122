"""Values: their types and units, their arithmetic, and how they are parsed and displayed."""
