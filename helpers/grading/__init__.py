"""Class grading: a download from the LMS in, marks and feedback out. See docs/grading.md."""
