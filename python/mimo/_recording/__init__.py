"""Samples in files."""
