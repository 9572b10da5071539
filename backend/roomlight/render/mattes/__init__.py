"""Mattes at the output's size: unmixing their edges, and what each side of them reads."""
