"""Builds the book, and helps its notebooks to show their results."""
