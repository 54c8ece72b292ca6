"""Names the cause of a failure. `diagnosis` lists the three ways of doing so."""
