"""Training one student on several teachers' answers."""
