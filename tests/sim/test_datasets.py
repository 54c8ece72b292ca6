import numpy as np
import pytest

from helpers import data
from helpers.sim import fitting, processes


def test_coal_disasters_become_rarer_around_1890():
    years = data.load_coal_disasters() - 1851
    assert len(years) == 191
    assert fitting.piecewise_rate([years], [0, 40, 112]).rates == pytest.approx([125 / 40, 66 / 72])
    assert round(fitting.dispersion_test(processes.counts(years, np.arange(113))).ratio, 1) == 1.6
    assert int(1851 + fitting.change_point(years, 112).time) == 1890


def test_aircondit_gaps_belong_to_one_aircraft():
    assert [len(data.load_aircondit(aircraft)) for aircraft in (9, 7)] == [12, 24]
    assert data.load_aircondit(9).sum() == 1297
    with pytest.raises(ValueError, match="aircraft must be 7 or 9"):
        data.load_aircondit(1)


def test_laguardia_is_more_regular_than_poisson():
    times = data.load_lga_departures()
    assert (len(times), times[0], np.sum(times > 7200)) == (1610, 342, 1)
    assert data.load_lga_departures(scheduled=True)[0] == 345
    hours = 60 * np.arange(6, 22)
    table = [processes.counts(day, hours) for day in processes.split_days(times, 1440, 5)]
    assert round(fitting.dispersion_test(table).ratio, 1) == 0.6
