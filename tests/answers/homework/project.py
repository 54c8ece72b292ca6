from tests.answers.catalogue import harmless, scale, slip

scale("split_the_error", "result")
harmless(
    "paired_until_precise",
    {"seeds = rng.integers(2 ** 62, size=runs)": "other seeds, from a range that is wide enough"},
)

slip("draw_with_tail", {"return values": "return np.sort(values)"}, "sorted_values")
slip("paired_until_precise", {"stats.t.": "stats.norm.", ", pilot - 1)": ")"}, "z_for_t")
slip("paired_until_precise", {"(1 + level) / 2": "level"}, "one_sided")
slip("paired_until_precise", {"(1 + level) / 2": "0.975"}, "level_ignored")
slip("paired_until_precise", {"pilot - 1": "pilot"}, "degrees_of_freedom")
slip("paired_until_precise", {", ddof=1": ""}, "divides_by_n")
slip("paired_until_precise", {"/ margin": "/ (margin / 2)"}, "margin_as_width")
slip("paired_until_precise", {"needed - pilot": "needed"}, "pilot_not_counted")
slip("paired_until_precise", {"np.ceil": ""}, "not_rounded_up")
slip("paired_until_precise", {" ** 2": ""}, "no_second_stage")
slip("paired_until_precise", {"2**63": "5_000"}, "seeds_repeated")
