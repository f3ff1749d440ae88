"""Run the steps in order and return one result; size a wall."""
