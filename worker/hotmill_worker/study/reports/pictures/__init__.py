"""The reports' pictures, as SVG. Their colours are in page.css."""
