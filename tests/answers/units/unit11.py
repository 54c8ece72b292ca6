from tests.answers.catalogue import scale, slip

scale("sample_erlang", "stage_mean")
scale("sample_lognormal", "mean", "sd")
scale("sample_truncated_normal", "sigma")
scale("sample_triangular", "result")

slip("sample_lognormal", {"np.exp(rng.normal": "(rng.lognormal"}, "forbidden_draw")
