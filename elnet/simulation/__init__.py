"""Synthetic cells, modules and photos whose truth is known exactly.

`cells` are laid out into `modules`, which a `camera` takes `scenes` of. Start reading at
`scenes.sample`.
"""
