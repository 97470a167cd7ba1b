"""The one trainer, its schedules, and distillation."""
