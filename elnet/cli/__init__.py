"""The ``elnet`` command: argument parsing and printing, over the functions of `elnet`.

Commands import their work late, so that help is instant. Start reading at `app`.
"""
