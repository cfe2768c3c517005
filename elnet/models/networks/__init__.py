"""Classifiers that are trained by gradient descent.

Start reading at `module`, then `cnn` for the simplest.
"""
