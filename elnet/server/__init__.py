"""``elnet serve``: the workbench and the HTTP API, over the functions of `elnet.inspection`.

Nothing here needs torch, and nothing here decides a result.
"""
