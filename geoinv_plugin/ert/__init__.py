"""Resistivity."""
