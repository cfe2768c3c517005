"""From what was measured to what a client is told: grades, and a site as a whole.

`grading` grades one module by the `criteria` and a person's `corrections`. `site` tells which
module each photo shows. Start reading at `site_assessment`, which joins them.
"""
