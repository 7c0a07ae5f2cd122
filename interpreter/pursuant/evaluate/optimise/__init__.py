"""Choosing: a case's constraints as sparse matrices, solved part by part with HiGHS."""
