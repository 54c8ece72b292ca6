"""Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness."""

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
BLACK = "#000000"
GREY = "#8C8C8C"

CYCLE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)
