"""Data for models that map defects: tiles, the crops cut from them, and weak labels.

Start reading at `dataset`.
"""
