"""Synthetic photos with exact ground truth, composed from real ELPV cells."""
