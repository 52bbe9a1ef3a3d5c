"""Options in, one library call, text out."""
