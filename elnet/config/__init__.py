"""From overrides to typed settings, and on to a run or a sweep. All of Hydra is here.

Start reading at `python_api`, or at `command` for ``elnet train``. Both end in `launching`.
"""
