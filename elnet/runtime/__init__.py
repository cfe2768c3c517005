"""Models as files: reading one, running it, and the one that is installed with elnet."""
