"""Whole edits on generated test rooms, against what Cycles makes of the same edits."""
