"""One level of any bloq, drawn as a circuit."""
