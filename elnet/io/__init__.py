"""Images and tables in; files out, atomically."""
