from tests.answers.catalogue import slip, wrong

slip("fewest_servers", {"return servers": "return servers + 1"}, "off_by_one")
slip("fewest_servers", {"return servers": "return servers - 1"}, "off_by_one")


@wrong("queue_delays", "argument_unused")
def lindley_with_its_own_service(arrivals, services, servers):
    delays = [0]
    for i in range(1, len(arrivals)):
        delays.append(max(0, delays[-1] + services[i] - (arrivals[i] - arrivals[i - 1])))
    return delays
