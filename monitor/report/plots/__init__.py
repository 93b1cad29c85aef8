"""The figures. Each panel is one small SVG with only numbers in it; its words are in the HTML."""
