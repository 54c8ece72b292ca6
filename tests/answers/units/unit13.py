from scipy import stats

from tests.answers.catalogue import shown_bug, wrong

shown_bug("replication_interval", "waits_taken_as_independent")


@wrong("paired_interval", "pairing_ignored")
def as_two_samples(first, second, level):
    return stats.ttest_ind(first, second).confidence_interval(level)
