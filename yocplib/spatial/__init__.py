"""Compiled measurements on one frame of positions, shared by `md` and `measure`."""
