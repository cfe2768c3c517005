"""From a photo to its module's plane, grid and cells."""
