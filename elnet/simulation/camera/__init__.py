"""What a camera makes of light.

Start reading at `shot`.
"""
