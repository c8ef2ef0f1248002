"""Legends, plots and the HTML report. Only the plots import matplotlib, and never pyplot."""
