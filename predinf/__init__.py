"""R's predictiveInference in Python."""
