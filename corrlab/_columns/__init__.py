"""One column on its own: how finely it is written, and how its values are spread."""
