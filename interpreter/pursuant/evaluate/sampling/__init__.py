"""Random draws, their correlations, and statistics of the samples."""
