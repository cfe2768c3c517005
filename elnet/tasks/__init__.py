"""What a model is asked, what its classes mean, and how its answers are scored.

Start reading at `task`.
"""
