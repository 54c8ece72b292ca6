"""What goes back to an LMS: a file of grades, and a zip of feedback."""
