"""What is to be solved: an instance, a flow rule and an objective; timetables and bounds."""
