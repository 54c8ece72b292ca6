"""Reads the tables of an LMS: who is in a class, and which column takes the grades."""
