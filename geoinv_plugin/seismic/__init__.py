"""Seismics."""
