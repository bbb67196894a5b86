"""The permutation flow shop: instances, makespans, timetables and bounds."""
