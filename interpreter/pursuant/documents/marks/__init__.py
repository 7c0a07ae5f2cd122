"""The marks on figures: † with the numbers of the assumptions behind one, and ‡ for a gap."""
