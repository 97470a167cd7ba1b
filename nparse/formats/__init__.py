"""Reading and writing: one file for each format, and one each for opening and for replacing files."""
