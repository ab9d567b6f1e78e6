"""HTML reports, and every figure that bcid draws."""
