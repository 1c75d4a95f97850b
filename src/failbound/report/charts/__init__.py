"""A page's charts as SVG, drawn by Matplotlib."""
