"""Lists a download, tells whose each file is, and chooses the ones that count."""
