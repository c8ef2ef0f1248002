"""The tasks that take a finished section or finished slices, of any method."""
