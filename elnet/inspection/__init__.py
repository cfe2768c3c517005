"""Batches of photos, to cells, scores, maps and a report.

`commands` has a file for each command, and `store` keeps their folder of results. Start reading at
`commands.inspect`, and go on to `commands.inspecting`.
"""
