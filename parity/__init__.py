"""Tests against R: live through rpy2, or against its recorded output."""
