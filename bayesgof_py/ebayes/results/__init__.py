"""What the results of every subject share: their printout, their plots and their warnings."""
