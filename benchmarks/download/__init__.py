"""Download the public recordings, and lay them out for the tests and benchmarks."""
