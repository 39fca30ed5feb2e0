"""Long pandas and Polars frames. Neither library is imported until one of its frames arrives."""
