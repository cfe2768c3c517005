"""The function behind each command on photos and cells, in a file of the command's name.

Start reading at `cells`, which `inspect` builds on.
"""
