"""Regions, walls and the free floor, and how far it is to travel across them."""
