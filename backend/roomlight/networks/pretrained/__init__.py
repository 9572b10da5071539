"""The models that others trained on real photos, and how each is called."""
