"""EL images, maps and plots, made fit to look at.

Start reading at `display`.
"""
