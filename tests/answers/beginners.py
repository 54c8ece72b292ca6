"""Made-up answers with the mistakes of a beginner, as they would be typed into a cell."""

from tests.answers.catalogue import typed

typed(
    "np.append not assigned",
    ["result_not_kept"],
    """
def poisson_process(rate, horizon, rng):
    out = np.array([])
    t = -np.log(rng.random()) / rate
    while t <= horizon:
        np.append(out, t)
        t += -np.log(rng.random()) / rate
    return out
""",
)

typed(
    "whole percentages",
    [],
    """
def route(times, probs, rng):
    out = []
    for t in times:
        u, k = rng.integers(1, 100), 0
        while u > 100 * sum(probs[: k + 1]) + 1e-9:
            k += 1
        out.append(k)
    return out
""",
)

typed(
    "tries only ten servers",
    ["missing_return"],
    """
def fewest_servers(arrivals, services, target):
    for c in range(1, 11):
        free, total = [0] * c, 0
        for a, s in zip(arrivals, services):
            k = free.index(min(free))
            total += max(0, free[k] - a)
            free[k] = max(a, free[k]) + s
        if total / len(arrivals) <= target:
            return c
""",
)

typed(
    "one-element arrays",
    None,
    """
def sample_exponential(rate, size, rng):
    out = []
    for i in range(size):
        u = rng.random(size=1)
        out.append(-np.log(1 - u) / rate)
    return out
""",
)

typed(
    "a column",
    None,
    """
def sample_exponential(rate, size, rng):
    return -np.log(rng.random((size, 1))) / rate
""",
)

typed(
    "level written in",
    ["level_ignored"],
    """
def paired_interval(first, second, level):
    d = first - second
    return stats.t.interval(0.95, len(d) - 1, d.mean(), stats.sem(d))
""",
)

typed(
    "return in both branches",
    ["return_in_loop"],
    """
def walk_reaches(distance, max_steps, rng):
    x = 0
    for i in range(max_steps):
        x += 1 if rng.random() < 0.5 else -1
        if abs(x) == distance:
            return True
        else:
            return False
""",
)

typed(
    "return inside the loop",
    ["return_in_loop"],
    """
def sample_exponential(rate, size, rng):
    out = np.zeros(size)
    for i in range(size):
        out[i] = -math.log(rng.random()) / rate
        return out
""",
)

typed(
    "the mode as SciPy's c",
    ["scipy_parameters"],
    """
def sample_triangular(low, mode, high, size, rng):
    return stats.triang.ppf(rng.random(size), c=mode, loc=low, scale=high - low)
""",
)

typed(
    "rng.uniform(size)",
    ["argument_needs_name"],
    """
def sample_exponential(rate, size, rng):
    return -np.log(rng.uniform(size)) / rate
""",
)

typed(
    "a caret",
    ["caret_for_power"],
    """
def runs_needed(sd, half_width, level):
    return math.ceil((stats.norm.ppf((1 + level) / 2) * sd / half_width) ^ 2)
""",
)

typed(
    "and on arrays",
    ["and_on_arrays"],
    """
def both_below_interval(rho, threshold, runs, rng):
    x = rng.normal(size=runs)
    y = rho * x + np.sqrt(1 - rho**2) * rng.normal(size=runs)
    p = np.mean(x < threshold and y < threshold)
    h = 1.96 * np.sqrt(p * (1 - p) / runs)
    return p - h, p + h
""",
)

typed(
    "size first",
    ["argument_order"],
    """
def sample_exponential(size, rate, rng):
    return -np.log(rng.random(size)) / rate
""",
)

typed(
    "a helper with the notebook's rng",
    ["ignores_rng"],
    """
rng = np.random.default_rng(7)


def gap(rate):
    return -math.log(rng.random()) / rate


def poisson_process(rate, horizon, rng):
    t, out = gap(rate), []
    while t <= horizon:
        out.append(t)
        t += gap(rate)
    return out
""",
)

typed(
    "loop from 1",
    ["slot_left_at_zero"],
    """
def sample_exponential(rate, size, rng):
    out = np.zeros(size)
    for i in range(1, size):
        out[i] = -math.log(rng.random()) / rate
    return out
""",
)

typed(
    "mu as SciPy's loc",
    ["scipy_parameters"],
    """
def sample_lognormal(mean, sd, size, rng):
    s2 = math.log(1 + sd**2 / mean**2)
    return stats.lognorm.ppf(rng.random(size), math.sqrt(s2), loc=math.log(mean) - s2 / 2)
""",
)

typed(
    "one seed for every stream",
    ["same_seed_twice"],
    """
def superpose(rates, horizon, rng):
    seed = rng.integers(2**32)
    pairs = []
    for i, r in enumerate(rates):
        g = np.random.default_rng(seed)
        t = g.exponential(1 / r)
        while t <= horizon:
            pairs.append((t, i))
            t += g.exponential(1 / r)
    pairs.sort()
    return [p[0] for p in pairs], [p[1] for p in pairs]
""",
)

typed(
    "print for return",
    ["print_for_return"],
    """
def mean_wait(gaps):
    print(np.sum(gaps**2) / (2 * np.sum(gaps)))
""",
)

typed(
    "no return",
    ["missing_return"],
    """
def portfolio_sd(weights, cov):
    v = weights @ cov @ weights
    sd = np.sqrt(v)
""",
)

typed(
    "one index too far",
    ["index_out_of_range"],
    """
def time_average(times, values, horizon):
    a = 0
    for i in range(len(times)):
        a += values[i] * (times[i + 1] - times[i])
    return a / horizon
""",
)

typed(
    "= for +=",
    ["replaces_for_adds"],
    """
def time_average(times, values, horizon):
    a = 0
    e = list(times) + [horizon]
    for i in range(len(times)):
        a = values[i] * (e[i + 1] - e[i])
    return a / horizon
""",
)

typed(
    "total never started",
    ["used_before_set"],
    """
def gpu_expected_time(gpus, needed, rate):
    for k in range(needed):
        total += 1 / ((gpus - k) * rate)
    return total
""",
)

typed(
    "// for /",
    ["floor_division"],
    """
def gpu_expected_time(gpus, needed, rate):
    return sum(1 // (gpus - k) for k in range(needed)) / rate
""",
)

typed(
    "one of two",
    ["wrong_number_of_results"],
    """
def box_cost(rate, cutoff):
    d = math.exp(-rate * cutoff)
    return (1 - d) / (rate * cutoff)
""",
)

typed(
    "a percentage",
    ["scaled"],
    """
def camera_probability(p, window, new_window):
    return 100 * (1 - (1 - p) ** (new_window / window))
""",
)

typed(
    "rounded",
    ["rounded_result"],
    """
def camera_probability(p, window, new_window):
    return round(1 - (1 - p) ** (new_window / window), 3)
""",
)

typed(
    "order renamed",
    ["argument_order"],
    """
def camera_probability(a, b, prob):
    return 1 - (1 - prob) ** (b / a)
""",
)

typed(
    "brackets lost from the level",
    ["not_a_probability"],
    """
def mean_interval(sample, level):
    h = stats.t.ppf(1 + level / 2, len(sample) - 1) * stats.sem(sample)
    return sample.mean() - h, sample.mean() + h
""",
)

typed(
    "always 1.96",
    ["fixed_quantile"],
    """
def mean_interval(sample, level):
    h = 1.96 * stats.sem(sample)
    return sample.mean() - h, sample.mean() + h
""",
)

typed(
    "math array",
    ["math_on_array"],
    """
def sample_geometric(p, size, rng):
    return math.ceil(np.log(rng.random(size)) / np.log(1 - p))
""",
)

typed(
    "capped at 200",
    [],
    """
def sample_geometric(p, size, rng):
    return np.minimum(np.ceil(np.log(rng.random(size)) / np.log(1 - p)), 200)
""",
)

typed(
    "int array",
    ["cut_to_whole"],
    """
def sample_erlang(stages, stage_mean, size, rng):
    out = np.array([0] * size)
    for i in range(size):
        out[i] = -stage_mean * np.log(rng.random(stages)).sum()
    return out
""",
)

typed(
    "gamma loc",
    ["argument_needs_name"],
    """
def sample_erlang(stages, stage_mean, size, rng):
    return stats.gamma.ppf(rng.random(size), stages, stage_mean)
""",
)

typed(
    "sign lost",
    ["wrong_sign"],
    """
def sample_erlang(stages, stage_mean, size, rng):
    return np.sum(stage_mean * np.log(rng.random((size, stages))), axis=1)
""",
)

typed(
    "mu not added",
    ["shifted"],
    """
def sample_truncated_normal(mu, sigma, low, high, size, rng):
    a, b = stats.norm.cdf([low, high], mu, sigma)
    return sigma * stats.norm.ppf(rng.uniform(a, b, size))
""",
)

typed(
    "if array",
    ["array_as_condition"],
    """
def sample_triangular(low, mode, high, size, rng):
    u = rng.random(size)
    if u < (mode - low) / (high - low):
        return low + np.sqrt(u * (high - low) * (mode - low))
    return high - np.sqrt((1 - u) * (high - low) * (high - mode))
""",
)

typed(
    "while return",
    ["return_in_loop"],
    """
def accept_reject(pdf, low, high, bound, size, rng):
    out = []
    while len(out) < size:
        x = rng.uniform(low, high)
        if rng.uniform(0, bound) < pdf(x):
            out.append(x)
        return out
""",
)

typed(
    "rng()",
    ["rng_as_number"],
    """
def flip_coins(p, size, rng):
    return [rng() < p for i in range(size)]
""",
)

typed(
    "random + wrong",
    ["ignores_rng", "faces_from_zero"],
    """
def roll_die(size, rng):
    return [random.randint(0, 5) for i in range(size)]
""",
)

typed(
    "size fixed",
    ["argument_unused"],
    """
def roll_die(size, rng):
    size = 1000
    return np.ceil(6 * rng.random(size))
""",
)

typed(
    "last slot",
    ["slot_left_at_zero"],
    """
def random_walk(p, steps, rng):
    x = np.zeros(steps + 1)
    for i in range(1, steps):
        x[i] = x[i - 1] + (1 if rng.random() < p else -1)
    return x
""",
)

typed(
    "P(i)",
    ["array_called"],
    """
def markov_chain(P, start, steps, rng):
    s = [start]
    for i in range(steps):
        s.append(np.searchsorted(np.cumsum(P(s[-1])), rng.random()))
    return s
""",
)

typed(
    "return sort",
    ["none_kept"],
    """
def poisson_process_sorted(rate, horizon, rng):
    t = rng.uniform(0, horizon, rng.poisson(rate * horizon))
    return t.sort()
""",
)

typed(
    "float count",
    ["float_as_count"],
    """
def poisson_process_sorted(rate, horizon, rng):
    return np.sort(rng.uniform(0, horizon, rate * horizon))
""",
)

typed(
    "default list",
    ["keeps_state"],
    """
def renewal_process(draw_gap, horizon, rng, o=[]):
    t = draw_gap(rng)
    while t <= horizon:
        o.append(t)
        t += draw_gap(rng)
    return o
""",
)

typed(
    "a list of pairs",
    ["wrong_number_of_results"],
    """
def superpose(rates, horizon, rng):
    return sorted(
        (t, i)
        for i, r in enumerate(rates)
        for t in rng.uniform(0, horizon, rng.poisson(r * horizon))
    )
""",
)

typed(
    "two names for one list",
    ["one_list_twice"],
    """
def split(times, p, rng):
    a = b = []
    for t in times:
        (a if rng.random() < p else b).append(t)
    return a, b
""",
)

typed(
    "& brackets",
    ["comparison_brackets"],
    """
def meeting_interval(patience, runs, rng):
    d = rng.uniform(0, 60, runs) - rng.uniform(0, 60, runs)
    p = np.mean(d < patience & d > -patience)
    h = 1.96 * np.sqrt(p * (1 - p) / runs)
    return p - h, p + h
""",
)

typed(
    "sum for mean",
    ["wrong_function"],
    """
def meeting_interval(patience, runs, rng):
    d = rng.uniform(0, 60, runs) - rng.uniform(0, 60, runs)
    p = np.sum(abs(d) < patience)
    h = 1.96 * np.sqrt(p * (1 - p) / runs)
    return p - h, p + h
""",
)

typed(
    "np.max",
    ["wrong_function"],
    """
def queue_delays(arrivals, services, servers):
    f = np.zeros(servers)
    o = []
    for a, s in zip(arrivals, services):
        k = f.argmin()
        b = np.max(a, f[k])
        o.append(b - a)
        f[k] = b + s
    return o
""",
)

typed(
    "== for =",
    ["result_not_kept"],
    """
def inventory_levels(demands, reorder_level, order_up_to):
    l = order_up_to
    a = []
    b = []
    for d in demands:
        l -= d
        a.append(l)
        b.append(order_up_to - l if l < reorder_level else 0)
        if l < reorder_level:
            l == order_up_to
    return a, b
""",
)

typed(
    "typo",
    ["unknown_name"],
    """
def dispersion_index(times, horizon, windows):
    c = np.histogram(times, np.linspace(0, horizon, window + 1))[0]
    return c.var(ddof=1) / c.mean()
""",
)

typed(
    "wait with the wrong sign",
    ["wrong_sign"],
    """
def bus_wait(times, t):
    i = np.searchsorted(times, t)
    return t - times[i], times[i] - times[i - 1]
""",
)

typed(
    "append arrays",
    ["wrong_function"],
    """
def simulate_day(edges, rates, rng):
    o = []
    for i in range(len(rates)):
        o.append(
            np.sort(
                rng.uniform(
                    edges[i], edges[i + 1], rng.poisson(rates[i] * (edges[i + 1] - edges[i]))
                )
            )
        )
    return o
""",
)

typed(
    "one added",
    ["off_by_one"],
    """
def sample_half_normal(size, rng):
    return np.abs(stats.norm.ppf(rng.random(size))) + 1
""",
)

typed(
    "return inside a while",
    ["return_in_loop"],
    """
def sample_exponential(rate, size, rng):
    out, i = np.zeros(size), 0
    while i < size:
        out[i] = -np.log(rng.random()) / rate
        i += 1
        return out
""",
)

typed(
    "count reset in the loop",
    ["reset_in_loop"],
    """
def loss_system(arrivals, services, horizon):
    free, busy = 0, 0
    for a, s in zip(arrivals, services):
        rejected = 0
        if a < free:
            rejected += 1
        else:
            free = a + s
            busy += min(free, horizon) - a
    return rejected / len(arrivals), busy / horizon
""",
)
