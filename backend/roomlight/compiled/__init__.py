"""What compiled kernels share: the compiler, its threads, vectors and samples."""
