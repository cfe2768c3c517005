"""``elnet serve``: the workbench and the HTTP API, over the functions of `elnet.inspection`.

Start at `app`, which puts the routes behind their guard. Nothing here needs torch, and nothing here
decides a result.
"""
