"""What a camera does to a photo: sensor, noise, blur, and movement between frames.

Start reading at `sensor`.
"""
