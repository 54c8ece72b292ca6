"""Puts a verdict into words, a picture and a card."""
