"""What a value is: its type and unit, and how it is counted, spelt and shown."""
