"""One run: fit, score and track. Also evaluating and comparing finished runs.

Start reading at `fitting`.
"""
