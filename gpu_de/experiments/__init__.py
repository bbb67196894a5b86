"""Mass replication: what to run, who runs it, where it is kept, and what it shows."""
