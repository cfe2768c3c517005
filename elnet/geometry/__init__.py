"""From a photo to its modules and their cells.

`camera` corrects and judges the photo, `plane` undoes lens and perspective, `grid` divides one
module, and `racks` tells several apart. Start reading at `find_modules`.
"""
