"""Cells laid out as a module, seen head-on. Start reading at `panel`."""
