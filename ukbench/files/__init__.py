"""YAML, tables, model files and atomic writes."""
