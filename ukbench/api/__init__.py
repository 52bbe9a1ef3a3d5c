"""The public classes, which join arrays, DataFrames and files."""
