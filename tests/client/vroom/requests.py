"""Random VROOM requests with matrices, and VROOM's rules for judging an answer to one."""

import random

import numpy as np

RULES = ("shared", "setup", "windows", "priority", "skills", "ends", "costs", "breaks", "tasks")
RULES += ("shipments", "types")


def random_request(seed, size):
    draw, places = random.Random(seed), size + 3
    spots = np.array([complex(draw.uniform(0, 1500), draw.uniform(0, 1500)) for _ in range(places)])
    seconds = (np.abs(spots[:, None] - spots) * (1 + np.tri(places) / 10)).round().astype(int)
    has = {rule for rule in RULES if draw.random() < 0.5}
    ids = iter(range(1, 10_000))

    def step():
        number = next(ids)
        place = draw.randrange(places // 2) if "shared" in has else 2 + number % (places - 2)
        made = {"id": number, "location_index": place, "service": draw.randint(0, 200)}
        if "setup" in has:
            made["setup"] = draw.choice([0, 120, 600])
        if "types" in has and number % 3:
            made["service_per_type"] = {"slow": 400}
            made["setup_per_type"] = {"quick": 0, "slow": 300 * (number % 2)}
        if "windows" in has and draw.random() < 0.7:
            opens = draw.randint(0, 5000)
            made["time_windows"] = [[opens, opens + 1500], [opens + 2500, opens + 3500]][
                : 1 + number % 2
            ]
        return made

    def work():
        made = {"priority": draw.choice([0, 0, 5, 100])} if "priority" in has else {}
        return made | (
            {"skills": [draw.randint(1, 2)]} if "skills" in has and draw.random() < 0.3 else {}
        )

    def vehicle(number):
        made = {
            "id": number,
            "start_index": 0,
            "end_index": number % 2,
            "capacity": [draw.randint(15, 40)],
        }
        made |= {"skills": [1 + number % 2], "time_window": [0, 9000]}
        made["type"] = "slow" if number % 2 else "quick"
        if "ends" in has:
            del made[draw.choice(["start_index", "end_index"])]
        if "costs" in has:
            made["costs"] = {
                "fixed": 100 * number,
                "per_hour": 3600 * draw.randint(1, 2),
                "per_km": 100,
            }
            made["speed_factor"] = draw.choice([1, 0.5])
        if "breaks" in has:
            made["breaks"] = [{"id": 7, "service": 300, "time_windows": [[3000, 4500]]}]
        return made | ({"max_tasks": draw.randint(4, 12)} if "tasks" in has else {})

    pairs = size // 5 * ("shipments" in has)
    return {
        "vehicles": [vehicle(number) for number in range(1, 2 + size // 8)],
        "jobs": [
            step()
            | work()
            | {draw.choice(["delivery", "delivery", "pickup"]): [draw.randint(1, 6)]}
            for _ in range(size - 2 * pairs)
        ],
        "shipments": [
            work() | {"amount": [draw.randint(1, 6)], "pickup": step(), "delivery": step()}
            for _ in range(pairs)
        ],
        "matrices": {"car": {"durations": seconds.tolist(), "distances": (seconds * 10).tolist()}},
    }


def rank(solution):
    """VROOM's objective. The smaller is the better."""
    summary = solution["summary"]
    return -summary["priority"], summary["unassigned"], summary["cost"]


def check_solution(request, solution):
    """Drives each route again from its start, by VROOM's rules, and prices it."""
    tasks = {("job", job["id"]): (job, job) for job in request["jobs"]}
    for each in request["shipments"]:
        tasks |= {(half, each[half]["id"]): (each[half], each) for half in ("pickup", "delivery")}
    seen = [(task["type"], task["id"]) for task in solution["unassigned"]]
    for route in solution["routes"]:
        vehicle = next(each for each in request["vehicles"] if each["id"] == route["vehicle"])
        clock, place, way, rested = route["steps"][0]["arrival"], None, 0, 0
        for step in route["steps"]:
            assert 0 <= step["load"][0] <= vehicle["capacity"][0]
            if step["type"] == "break":
                assert 3000 <= step["arrival"] + step["waiting_time"] <= 4500
                rested = step["service"]
                continue
            index = step["location_index"]
            leg = 0 if place is None else request["matrices"]["car"]["durations"][place][index]
            clock += leg / vehicle.get("speed_factor", 1) + rested
            if key := "id" in step and (step["type"], step["id"]):
                task, work = tasks[key]
                assert set(work.get("skills", [])) <= set(vehicle["skills"])
                windows = task.get("time_windows", [[0, 9000]])
                clock = next(max(clock, opens) for opens, closes in windows if clock <= closes)
                service, setup = (
                    task.get(f"{key}_per_type", {}).get(vehicle["type"], task.get(key, 0))
                    for key in ("service", "setup")
                )
                clock += service + setup * (index != place)
                seen.append(key)
            place, way, rested = index, way + leg, 0
        assert clock <= 9000
        costs = vehicle.get("costs", {"fixed": 0, "per_hour": 3600, "per_km": 0})
        rate = costs["per_hour"] / 3600 / vehicle.get("speed_factor", 1) + costs["per_km"] / 100
        assert route["cost"] == costs["fixed"] + rate * way
    assert sorted(seen) == sorted(tasks)
