"""Branch and bound on the classic makespan."""
