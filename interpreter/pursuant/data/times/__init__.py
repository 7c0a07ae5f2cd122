"""Reading times: from cells to clock times, and from those to instants."""
