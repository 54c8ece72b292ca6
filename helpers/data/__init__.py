"""The course's real data sets, and a reader for your own arrival times."""

from helpers.data.arrivals import read_arrivals
from helpers.data.datasets import load_aircondit, load_coal_disasters, load_lga_departures

__all__ = ["load_aircondit", "load_coal_disasters", "load_lga_departures", "read_arrivals"]
