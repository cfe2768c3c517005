"""What people look at: self-contained pages, PDFs and workbooks.

`site` reports an inspection, `runs` a training run, and both use `pictures`. Start reading at
`rendering`, which fills in the ``templates``.
"""
