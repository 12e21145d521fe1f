"""Linear and mixed-integer problems, and the libraries that solve them."""
