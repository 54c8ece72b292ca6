import numpy as np
import simpy

from tests.answers.catalogue import scale, slip, wrong

scale("time_to_crash", "failure_rate")

slip("shelf_places", {"places, finish_with(places)": "finish_with(places), places"}, "pair_swapped")


@wrong("priority_delays", "chooses_too_soon")
def in_simpy_with_its_own_ties(arrivals, services, classes):
    env, delays = simpy.Environment(), np.zeros(len(arrivals))
    server = simpy.PriorityResource(env)

    def story(job):
        yield env.timeout(arrivals[job])
        with server.request(priority=classes[job]) as turn:
            yield turn
            delays[job] = env.now - arrivals[job]
            yield env.timeout(services[job])

    for job in range(len(arrivals)):
        env.process(story(job))
    env.run()
    return delays
