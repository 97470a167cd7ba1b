"""Training data: folders, downloads, the embedded sample, lexicons."""
