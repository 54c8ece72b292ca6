"""Exact results for the streams of problem set 4, whose rates are straight in pieces."""

from functools import partial
from itertools import pairwise

import numpy as np
from scipy import integrate, stats

from helpers.exercises import arrivals


def _tabulated(rate, corners, horizon):
    """The mean value function of a rate that is straight between corners, and may jump there."""
    knots = np.unique(corners)
    totals = np.append(0.0, np.cumsum(rate((knots[1:] + knots[:-1]) / 2) * np.diff(knots)))

    def mean(t):
        piece = np.clip(np.searchsorted(knots, t) - 1, 0, len(knots) - 2)
        return totals[piece] + (t - knots[piece]) * rate((t + knots[piece]) / 2)

    return arrivals.tabulated(mean, horizon)


def kept_and_dropped(intensity, edges, bounds):
    def dropped(t):
        return bounds[np.clip(np.searchsorted(edges, t) - 1, 0, len(bounds) - 1)] - intensity(t)

    corners = [*edges, *intensity.truth]
    return [_tabulated(rate, corners, edges[-1]) for rate in (intensity, dropped)]


def wards_and_clinic(ward_rate, clinic_rate, urgent_share, horizon):
    def wards(t):
        return ward_rate * t / 8

    def clinic(t):
        return urgent_share * clinic_rate * np.maximum(1 - t / 4, 0)

    return [_tabulated(rate, [0, 4, 8], horizon) for rate in (wards, clinic)]


def _demand(peak_rate, tour_rate, tour_start, t):
    on_tour = (tour_start < t) & (t <= tour_start + 2)
    return peak_rate * (1 - abs(t - 4) / 4) + tour_rate * on_tour


def _corners(tour_start):
    return np.unique([0, 4, 8, tour_start, tour_start + 2])


def starts_and_length(peak_rate, tour_rate, tour_start, mean_hire):
    rate = partial(_demand, peak_rate, tour_rate, tour_start)
    return _tabulated(rate, _corners(tour_start), 8), stats.expon(scale=mean_hire)


def chance_of_a_shortage(peak_rate, tour_rate, tour_start, mean_hire, boats):
    """By the forward equations of the number of boats out, on the days with no shortage so far."""
    returning = np.arange(boats + 1) / mean_hire

    def change(t, probs, low, high):
        rate = _demand(peak_rate, tour_rate, tour_start, min(max(t, low + 1e-12), high))
        flow = -(rate + returning) * probs
        flow[1:] += rate * probs[:-1]
        flow[:-1] += returning[1:] * probs[1:]
        return flow

    probs = np.eye(boats + 1)[0]
    for span in pairwise(_corners(tour_start)):
        probs = integrate.odeint(change, probs, span, span, rtol=1e-10, atol=1e-13, tfirst=True)[-1]
    return float(1 - probs.sum())
