"""`simcourse merge`: takes the hand marks and comments from a copy of the course folder."""
