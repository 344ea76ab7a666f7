"""Turns the benchmark's JSON into a summary, a report with charts, and the figures in the manual."""
