"""Figures for a journal, drawn from computed statistics."""
