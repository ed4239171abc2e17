"""What compiled code is made with: the compiler and its cache, records, vectors and hashes."""
