"""The notebooks as files: where they are, and how the editions and handouts are made from them."""
