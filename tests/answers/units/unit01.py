from tests.answers.catalogue import slip

slip("lehmer", {"48271": "16807"})
slip("mean_interval", {"1 + level": "1 - level"}, "pair_swapped")
slip("runs_needed", {"stats.norm.ppf((1 + level) / 2)": "1.96"}, "argument_unused")
slip("meeting_interval", {"1.96 * ": ""}, "one_standard_error")
slip("meeting_interval", {"1.96": "1.645"}, "one_sided")
slip("meeting_interval", {" / runs": ""}, "spread_of_values")
