"""`pursuant render --watch`: a paper in the browser that follows each save."""
