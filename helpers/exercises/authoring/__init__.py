"""From an author's declaration to its key. Students' notebooks need none of this.

`declaring` has the three public functions. `making` runs the model answer and fills in a key,
`confirming` tests that key, and `sharpness` measures it. `building` drives them in a kernel.
"""
