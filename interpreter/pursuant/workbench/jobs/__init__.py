"""What the worker process is asked to do. Each job takes a `Desk`, and returns plain data."""
