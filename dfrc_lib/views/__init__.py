"""Plots, tables and progress."""
