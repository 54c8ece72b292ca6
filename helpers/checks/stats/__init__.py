"""Tests what an answer returned, and gives the verdict. docs/method.md explains the tests."""
