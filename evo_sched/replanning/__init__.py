"""What becomes of a plan once work has begun: rescheduling, and simulating what is left to chance."""
