from tests.answers.catalogue import scale, slip

scale("customs_delays", "result")
scale("stray_landings", "spread", "radius")
scale("rope_strengths", "median")
scale("rope_risk_interval", "median")

_SWAPPED = {"return rate,": "return", "peak) / rate": "peak) / rate, rate"}
slip("customs_envelope", _SWAPPED, "pair_swapped")

slip("customs_delays", {"while len(delays) < size": "if size"}, "rejections_not_replaced")
slip("customs_delays", {"delays[:size]": "delays"}, "surplus_kept")
slip("customs_delays", {"* c * rate": "* 0.8 * c * rate"})
slip("stray_landings", {"np.column_stack": "np.array"}, "rows_for_columns")

_ANY = "timid or sticky or tidy"
slip("reject_chip", {_ANY: "sticky or tidy"}, "timid_missed")
slip("reject_chip", {_ANY: "timid or tidy"}, "sticky_missed")
slip("reject_chip", {_ANY: "timid or sticky"}, "tidy_missed")
slip("reject_chip", {"> 3 *": "> 1.96 *"}, "too_many_false_alarms")

slip("rope_strengths", {"median * ": ""}, "argument_unused")
slip("rope_risk_interval", {"1.96 * ": ""}, "one_standard_error")
slip("rope_risk_interval", {" / runs": ""}, "spread_of_values")
