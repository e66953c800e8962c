"""The colours of every chart. Those that are drawn as SVG get them without matplotlib."""

# The colour-blind safe palette of Okabe and Ito (2008), with its yellow dark enough for a line.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PINK = "#CC79A7"
SKY = "#56B4E9"
RED = "#D55E00"
YELLOW = "#BFB021"
INK, GREY = "#1d2733", "#8a949e"
COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW, GREY)
