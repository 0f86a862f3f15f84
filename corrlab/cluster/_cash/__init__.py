"""CASH's Hough transform, and its search for the places where many rows meet."""
