"""The study of Antonelli (2018): which runs it has, what is measured on them, and its tables."""
