"""What gpu-de writes: instances, schedules, plans and the template."""
