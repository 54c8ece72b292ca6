"""Wrong answers that are no declared variants, one module a unit. All are made up for the tests."""
