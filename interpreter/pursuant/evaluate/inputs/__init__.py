"""Filling inputs from data files, and reporting those that are missing."""
