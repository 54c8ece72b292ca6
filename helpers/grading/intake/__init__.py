"""Takes a download into the course: whose each file is, which ones count, and when they came."""
