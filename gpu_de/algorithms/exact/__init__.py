"""Branch and bound on the plain makespan."""
