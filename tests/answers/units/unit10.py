from tests.answers.catalogue import scale, slip, wrong

scale("renewal_process", "draw_gap")

slip("renewal_process", {"np.array(times)": "[*times, now]"}, "keeps_overshoot")
slip("renewal_process", {"now = draw_gap(rng)": "now = 0"}, "leading_zero")
slip("spares_needed", {"return spares": "return failures.max()"}, "plans_for_the_worst")


@wrong("renewal_process")
def tests_one_gap_and_adds_another(draw_gap, horizon, rng):
    now = 0
    while now + draw_gap(rng) <= horizon:
        if (now := now + draw_gap(rng)) <= horizon:
            yield now
