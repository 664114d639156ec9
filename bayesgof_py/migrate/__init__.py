"""R script to Python script."""
