"""Drills, the practice exam, trainees' progress, and tours."""
