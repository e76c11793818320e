"""What every method is given: a task, a budget, and a slot for its incumbents."""
