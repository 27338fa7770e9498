"""Seeded instances of any size, as the documents of instance files."""

import random


def with_costs(names, seed=1):
    rng = random.Random(seed)
    return {name: {"cost": rng.randint(1, 9)} for name in names}


def with_limits(names, level, *, setups=False, seed=1):
    """Add to random costs: a maximum on 30 %, a minimum on 10 % and a set-up cost on half."""
    rng = random.Random(seed)
    settings = with_costs(names, seed)
    for own in settings.values():
        if rng.random() < 0.3:
            own["max_tests"] = rng.randint(level // 2, 2 * level)
        if rng.random() < 0.1:
            own["min_tests"] = rng.randint(1, max(1, level // 50))
        if setups and rng.random() < 0.5:
            own["setup_cost"] = rng.randint(level // 10, level)
    return settings


def blocks(size, *, votes, limits, seed=1):
    """Nest series, parallel and (with `votes`) voted blocks of two to five parts at random."""
    rng = random.Random(seed)
    names = [f"c{i}" for i in range(size)]
    layer, logic = list(names), {}
    while len(layer) > 1:
        parts, layer = layer, []
        while parts:
            inputs = [parts.pop() for _ in range(min(len(parts), rng.randint(2, 5)))]
            kind = rng.choice(["series", "parallel", *["vote"] * votes])
            vote = {"need": (len(inputs) + 1) // 2, "of": inputs}
            layer.append(f"b{len(logic)}")
            logic[layer[-1]] = vote if kind == "vote" else {kind: inputs}
    if not limits:
        return {"blocks": logic, "budget": 100_003}
    return {"blocks": logic, "components": with_limits(names, 1000), "budget": 100 * size + 3}


def grid(size, seed=1):
    """A square of nodes with two-way links, crossed from left to right."""
    side = round(size**0.5)
    rows = [[f"n{y}_{x}" for x in range(side)] for y in range(side)]
    edges = [[row[x], row[x + 1]] for row in rows for x in range(side - 1)]
    edges += [[a, b] for y in range(side - 1) for a, b in zip(rows[y], rows[y + 1], strict=True)]
    edges += [["in", row[0]] for row in rows] + [[row[-1], "out"] for row in rows]
    return {
        "network": {"source": "in", "sink": "out", "directed": False, "edges": edges},
        "components": with_limits([name for row in rows for name in row], 1000, seed=seed),
        "budget": 300 * size + 3,
    }


def wide_vote(size, *, limits):
    names = [f"c{i}" for i in range(size)]
    document = {"blocks": {"vote": {"need": size // 2, "of": names}}, "budget": 100_003}
    return document | ({"components": with_limits(names, 100)} if limits else {})


def random_cutsets(size, seed=1):
    """Sets of two to six of 200 components. Some components are far commoner, as in real lists."""
    rng = random.Random(seed)
    names = [f"c{i}" for i in range(200)]
    weights = [1 / (rank + 5) for rank in range(len(names))]
    cutsets = {}
    while len(cutsets) < size:
        order = rng.choices(range(2, 7), [1, 10, 100, 300, 600])[0]
        if len(cutset := tuple(sorted(set(rng.choices(names, weights, k=order))))) == order:
            cutsets[cutset] = None
    return {"cutsets": list(cutsets), "budget": 100_003}
