"""Figures, summaries and the HTML page."""
