"""Where a module glows in its photo, and the lens and perspective that it was seen through.

Start reading at `perspective`, then `straighten`.
"""
