"""Intensities: measured run by run, and rolled up to matrices once the lists are final."""
