"""The processes that elnet runs in: workers, clusters, signals, memory and the terminal.

Each file stands alone; `parallel` is the one that most code uses.
"""
