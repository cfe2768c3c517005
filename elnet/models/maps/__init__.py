"""Networks that map defects pixel by pixel, and judge a cell by its maps.

Start reading at `unet`.
"""
