"""Executing notebooks with papermill, each in a kernel of our own."""
