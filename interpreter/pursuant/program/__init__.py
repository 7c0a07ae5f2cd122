"""The checked form of a case, which every later layer reads."""
