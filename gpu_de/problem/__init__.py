"""What is to be solved: an instance, its shop and its objectives; timetables and bounds."""
