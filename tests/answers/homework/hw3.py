from tests.answers.catalogue import scale, slip

scale("flooding_times", "lone_rates")
scale("lit_time", "rate", "timer")
scale("meteor_count", "rate")

slip("first_blackout", {"return season": "return now + season"}, "past_the_season")
slip("first_blackout", {"working < transmitters and ": ""}, "engineer_wrong")
slip("blackout_interval", {"1.96 * ": ""}, "one_standard_error")
slip("blackout_interval", {" / runs)": ")"}, "spread_of_values")
