"""Geometry and mechanics as pure array functions, in radians. They know nothing of studies."""
