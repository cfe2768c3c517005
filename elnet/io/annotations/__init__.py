"""The files of labelling tools, a module for each."""
