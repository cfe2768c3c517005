"""The pages of training runs.

Start reading at `run_page`.
"""
