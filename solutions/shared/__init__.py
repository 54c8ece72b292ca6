"""What the declarations of several notebooks have in common. Students get none of it."""
