from tests.answers.catalogue import slip

slip("squash_scores", {"[(ada, ben) for": '[(ada, ben, _ == "Ben") for'}, "server_returned")
slip("reserve_risk_interval", {"1.96": "1.645"}, "one_sided")
