"""Population methods that ask and are told: the class, its search, and two that are built in."""
