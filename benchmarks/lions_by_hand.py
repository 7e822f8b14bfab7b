"""The lions' likelihood as one would first write it: a 12 x 12 matrix for every lion at every occasion."""

import numpy as np

PRIDE, MALE = ("nomads", "females", "habitat"), ("coalition", "nomads", "habitat")
SLOPES = {
    "survival_young_subadult": PRIDE,
    "survival_old_subadult_female": PRIDE,
    "survival_old_subadult_male": PRIDE,
    "survival_adult_female": ("age", *PRIDE),
    "survival_young_male": PRIDE,
    "survival_nomadic_male": ("coalition", "habitat"),
    "survival_resident_male": MALE,
    "emigration": ("habitat",),
    "become_nomad": (),
    "takeover": ("coalition", "habitat"),
    "eviction": MALE,
    "detection_pride": ("habitat",),
    "detection_nomad": ("habitat",),
    "detection_dead": (),
}
FILLINGS = {"age": 0, "females": 3.78, "coalition": 2.20, "nomads": 1.64}
SEASONS, STATES, UNSEEN, FEMALE, WOODLAND = ("wet", "dry"), 12, 11, 0.55, 3556 / 11323


def loop(step, carried, rows):
    """What `jax.lax.scan` does, for NumPy."""
    for row in zip(*rows, strict=True):
        carried, _ = step(carried, row)
    return carried, None


def steps(rates, codes, library):
    """For each lion, the chance of its code in each state, times the chance of each move."""
    young, female, male, adult, natal, nomad, resident, leave, roam, take, evict, pride, alone, body = rates
    moves = {(0, 1): FEMALE * young, (0, 2): (1 - FEMALE) * young, (1, 3): female, (2, 4): male, (3, 3): adult}
    for state in (4, 5, 6):
        moves[state, state + 1] = natal * (1 - leave)
        moves[state, 8], moves[state, 9] = natal * leave * roam, natal * leave * (1 - roam)
    moves[7, 8], moves[7, 9] = natal * roam, natal * (1 - roam)
    moves[8, 8], moves[8, 9] = nomad * (1 - take), nomad * take
    moves[9, 8], moves[9, 9] = resident * evict, resident * (1 - evict)
    for state, survival in enumerate([young, female, male, adult, *[natal] * 4, nomad, resident]):
        moves[state, 10] = 1 - survival
    zero = library.zeros(len(codes))
    moves[10, 11] = moves[11, 11] = zero + 1
    matrix = library.stack([moves.get(it, zero) for it in np.ndindex(STATES, STATES)], axis=1)
    seen = library.stack([zero + 1, *[pride] * 7, alone, pride, body, zero], axis=1)
    given = library.where(codes[:, None] == UNSEEN, 1 - seen, seen * (codes[:, None] == np.arange(STATES)))
    return given[:, :, None] * matrix.reshape(-1, STATES, STATES)


def by_lion(captures, coefficients, library=np, scan=loop):
    """`captures` gives the data, and the position of each name among the coefficients."""
    cells, positions, codes = captures.cells, captures.predictors.positions, captures.histories.observed.T
    first = (codes != UNSEEN).argmax(axis=0)
    raw = {name: it.reshape(codes.shape[::-1]).T for name, it in cells.raw.items()}
    season, year = (raw[it][:, 0].astype(int) for it in ("season", "year"))
    counts = {
        name: (np.nan_to_num(raw[name], nan=it) - cells.scales[name][0]) / cells.scales[name][1]
        for name, it in FILLINGS.items()
    }

    def seasonal(name):
        names = [name if name in positions else f"{name}.{SEASONS[it]}" for it in season]
        return coefficients[np.array([positions[it] for it in names])][:, None]

    def rate(name, habitat):
        owner, values = name.replace("old_subadult_male", "old_subadult_female"), counts | {"habitat": habitat}
        years = (f"{owner}.year.{SEASONS[a]}.{cells.levels['year'][b]}" for a, b in zip(season, year, strict=True))
        logit = seasonal(f"{name}.intercept") + coefficients[np.array([positions[it] for it in years])][:, None]
        logit = logit + sum(seasonal(f"{owner}.{it}") * values[it] for it in SLOPES[name])
        return library.broadcast_to(1 / (1 + library.exp(-logit)), codes.shape)

    ways = {0: 1 - WOODLAND, 1: WOODLAND} if np.isnan(raw["habitat"]).any() else {0: 1}
    rates = [library.stack([rate(it, np.nan_to_num(raw["habitat"], nan=way)) for it in SLOPES], axis=1) for way in ways]

    def step(chances, row):
        is_first, code, *each = row
        chances = library.where(is_first[:, None], code[:, None] == np.arange(STATES), chances)
        matrix = sum(weight * steps(it, code, library) for weight, it in zip(ways.values(), each, strict=True))
        return library.einsum("ij,ijk->ik", chances, matrix), None

    is_first = np.arange(len(codes))[:, None] == first
    return library.log(scan(step, library.zeros((len(first), STATES)), (is_first, codes, *rates))[0].sum(axis=1))
