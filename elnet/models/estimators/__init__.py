"""Models that are fitted in one go on fixed features.

Start reading at `module`, then `pixels` for the simplest.
"""
