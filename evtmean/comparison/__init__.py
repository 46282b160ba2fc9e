"""The means of two samples, side by side."""
