"""The baboon model of Burtschell et al. 2023, written directly in scalar Numba.

This is the speed baseline for the generated simulator and an independent check of it, so it shares no code with it.
It follows one female at a time, day by day, and is tuned as a careful programmer would: exponentials are tabulated,
powers are square roots, and no division is checked. Equation and table numbers are those of the supplement to Peer
Community Journal 3: e56, doi:10.24072/pcjournal.286.

Masses are in kg, energies in kJ and times in days.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

YEAR = 365
STARTING_YEARS = 22
BATCHES = 100

# Table S1 and Appendix B.
ADULT_MASS = 11.9
AGE_AT_BEGINNING_OF_WEANING = 56
AGE_AT_WEANING = 322
AGE_AT_MATURITY = 1643
LONGEVITY = 9862
GROWTH_RATE = 0.005
LEAN_PROPORTION = 0.981
FAT_PROPORTION = 1 - LEAN_PROPORTION
ADULT_LEAN_MASS = ADULT_MASS * LEAN_PROPORTION
STARVATION_RATIO = 0.85
WITH_PLACENTA = 1.25
ENERGY_IN_FAT = 39500.0
ENERGY_IN_LEAN = 20920.0
STORAGE_EFFICIENCY = 0.9
LACTATION_EFFICIENCY = 0.8
MAXIMAL_FAT_STORAGE = GROWTH_RATE * FAT_PROPORTION
MAXIMAL_INTAKE = 4891.1
MAINTENANCE_COEFFICIENT = 3493.7 / 11**0.75
NDVI_SCALE = 0.117
AGE_SCALE = 193.0
EXTERNAL_FOETUS_MORTALITY = 0.07
EXTERNAL_MORTALITY = 0.1161

ANOESTRUS, OESTRUS, GESTATION, LACTATION = range(4)

# Rows of the tally. The last two hold the components of the birth vector and are not outputs themselves.
OUTPUT_NAMES = (
    "fitness",
    "fitness_all_births",
    "lifetime_births",
    "age_at_death",
    "foetus_loss",
    "infant_loss",
    "offspring_loss",
    "mean_mass",
    "fat_percent",
    "interbirth_interval",
    "amenorrhoea",
    "cycling_duration",
    "gestation_duration",
)
ROWS = len(OUTPUT_NAMES) + 2
(
    FITNESS,
    FITNESS_ALL_BIRTHS,
    LIFETIME_BIRTHS,
    AGE_AT_DEATH,
    FOETUS_LOSS,
    INFANT_LOSS,
    OFFSPRING_LOSS,
    MEAN_MASS,
    FAT_PERCENT,
    INTERBIRTH_INTERVAL,
    AMENORRHOEA,
    CYCLING_DURATION,
    GESTATION_DURATION,
    BIRTH_COSINE,
    BIRTH_SINE,
) = range(ROWS)
POOLED_FRACTIONS = (FOETUS_LOSS, INFANT_LOSS, OFFSPRING_LOSS)
COUNT, SUM, SUM_OF_SQUARES = range(3)


class Settings(NamedTuple):
    """The defaults are the standard conditions and the rules behind the published numbers."""

    birth_mass: float = 0.71
    productivity: float = 1.0
    seasonality: float = 1.0
    unpredictability: float = 1.0
    window_start: int = 1  # day of the year, from 1
    window_length: int = YEAR
    infant_mortality_factor: float = 1.0
    growth_factor: float = 1.0
    # The four rules on which the authors' program and their text differ.
    rising_fat_days: int = 1
    grown_female_pays_for_growth: bool = True
    infant_growth_slows_in_part: bool = False
    growing_mother_pays_for_offspring: bool = False


AS_DESCRIBED = Settings(
    rising_fat_days=30,
    grown_female_pays_for_growth=False,
    infant_growth_slows_in_part=True,
    growing_mother_pays_for_offspring=True,
)


class Estimate(NamedTuple):
    """A mean, the spread of what was averaged, and the mean's standard error. NaN where there is too little data."""

    value: float
    sd: float | None
    error: float


class Summary(NamedTuple):
    individual_days: int  # the days that females and juveniles lived through; the young that are carried do not count
    outputs: dict[str, Estimate]


class Observations(NamedTuple):
    habitat_intake: np.ndarray  # by day, for a unit of metabolic mass
    foraging_efficiency: np.ndarray  # by age
    cycling_durations: np.ndarray
    female_lifespans: np.ndarray
    infant_lifespans: np.ndarray
    juvenile_lifespans: np.ndarray


compiled = njit(nogil=True, error_model="numpy")


@compiled
def draw(values: np.ndarray) -> int:
    return values[np.random.randint(0, len(values))]


@compiled
def record(tally: np.ndarray, row: int, value: float) -> None:
    tally[row, COUNT] += 1
    tally[row, SUM] += value
    tally[row, SUM_OF_SQUARES] += value * value


@compiled
def record_losses(tally: np.ndarray, row: int, entered: int, survived: int) -> None:
    tally[row, COUNT] += entered
    tally[row, SUM] += entered - survived


@compiled
def metabolic(mass: float) -> float:
    """mass ** 0.75"""
    return math.sqrt(mass) * math.sqrt(math.sqrt(mass))


@compiled
def maintenance(mass: float) -> float:
    """Equation 6."""
    return MAINTENANCE_COEFFICIENT * metabolic(mass)


@compiled
def fat_stored(surplus: float) -> float:
    # The CPU predicts this branch and starts on the next day. With `min` it must wait, and a life takes twice as long.
    if surplus >= MAXIMAL_FAT_STORAGE * ENERGY_IN_FAT / STORAGE_EFFICIENCY:
        return MAXIMAL_FAT_STORAGE
    return STORAGE_EFFICIENCY * surplus / ENERGY_IN_FAT


@compiled
def individual_fitness(ages: np.ndarray) -> float:
    """The root L of sum(0.5 L^-age) = 1, given the mother's ages at the births in increasing order."""
    if len(ages) == 0:
        return 0.0
    # The sum is convex and the first birth alone gives a lower bound, so Newton's method cannot overshoot.
    root = 0.5 ** (1 / ages[0])
    step = 1.0
    while step > 1e-10:
        total = slope = 0.0
        for age in ages:
            term = 0.5 * root ** (-age)
            total += term
            slope += age * term / root
        step = (total - 1) / slope
        root += step
    return root


@compiled
def live_juvenile(
    birth_day: int, weaning_age: int, lean: float, fat: float, observations: Observations, settings: Settings
) -> int:
    """Return the age of its last day alive, which is at least AGE_AT_MATURITY if it matured."""
    habitat_intake, foraging_efficiency = observations.habitat_intake, observations.foraging_efficiency
    growth_rate = GROWTH_RATE * settings.growth_factor
    growth_cost = ENERGY_IN_LEAN * growth_rate
    lifespan = draw(observations.juvenile_lifespans) if np.random.random() < EXTERNAL_MORTALITY else LONGEVITY
    highest_lean = lean

    for age in range(weaning_age + 1, AGE_AT_MATURITY + 1):
        if age >= lifespan:
            return age - 1

        growing = lean < ADULT_LEAN_MASS
        allocation = 1.0 if growing or settings.grown_female_pays_for_growth else 0.0
        metabolic_mass = metabolic(lean + fat)
        intake = habitat_intake[birth_day + age] * foraging_efficiency[age] * metabolic_mass
        balance = intake - MAINTENANCE_COEFFICIENT * metabolic_mass - allocation * growth_cost

        if balance >= 0:
            fat += fat_stored(balance)
        else:
            deficit = -balance
            if growing:
                saved = min(deficit, growth_cost)
                allocation = 1 - saved / growth_cost
                deficit -= saved
            if deficit <= fat * ENERGY_IN_FAT:
                fat -= deficit / ENERGY_IN_FAT
            else:
                lean -= (deficit - fat * ENERGY_IN_FAT) / ENERGY_IN_LEAN
                fat = 0.0
                if lean < STARVATION_RATIO * highest_lean:
                    return age - 1

        if growing:
            lean += allocation * growth_rate * LEAN_PROPORTION
            fat += allocation * growth_rate * FAT_PROPORTION
            highest_lean = max(highest_lean, lean)
    return max(weaning_age, AGE_AT_MATURITY)


@compiled
def live_female(observations: Observations, settings: Settings, tally: np.ndarray) -> int:
    """Add one life, from maturity to death, to the tally. Return her days plus those of her juveniles."""
    habitat_intake, foraging_efficiency = observations.habitat_intake, observations.foraging_efficiency
    growth_rate = GROWTH_RATE * settings.growth_factor
    growth_cost = ENERGY_IN_LEAN * growth_rate
    # Half rounds up; the margin keeps 177.5 from falling just short in floating point.
    gestation_length = int(WITH_PLACENTA * settings.birth_mass / growth_rate + 0.5 + 1e-9)
    # The threshold masses do not follow growth_factor.
    beginning_of_weaning_mass = settings.birth_mass + GROWTH_RATE * AGE_AT_BEGINNING_OF_WEANING
    weaning_mass = settings.birth_mass + GROWTH_RATE * AGE_AT_WEANING
    maturity_mass = settings.birth_mass + GROWTH_RATE * AGE_AT_MATURITY

    # Table S3.
    first_day = np.random.randint(0, STARTING_YEARS * YEAR)
    lifespan = draw(observations.female_lifespans)
    age = AGE_AT_MATURITY
    lean = highest_lean = maturity_mass * LEAN_PROPORTION
    fat = maturity_mass * FAT_PROPORTION
    status = ANOESTRUS
    rising_fat_days = cycling_day = cycling_duration = 0

    # The current foetus or infant. Its age counts from conception, then from birth.
    conception_day = birth_day = offspring_lifespan = 0
    foetus_mass = infant_lean = infant_fat = 0.0

    conceptions = births = weaned = matured = days = juvenile_days = 0
    total_mass = total_fat_fraction = 0.0
    lived_a_year = interval_counts = False
    most_births = lifespan // max(gestation_length, 1) + 1
    ages_at_births = np.empty(most_births)
    ages_at_successful_births = np.empty(most_births)

    # 1. Scheduled deaths.
    while age < lifespan:
        day = first_day + age - AGE_AT_MATURITY
        if status == GESTATION and day - conception_day >= offspring_lifespan:
            status = ANOESTRUS
        elif status == LACTATION:
            if day - birth_day >= offspring_lifespan:
                status = ANOESTRUS
            elif day - birth_day >= YEAR:
                lived_a_year = True

        # 2. At most one change of status.
        day_of_year = day % YEAR + 1
        in_window = (day_of_year - settings.window_start) % YEAR < settings.window_length
        if status == ANOESTRUS:
            if in_window and rising_fat_days >= settings.rising_fat_days:
                status = OESTRUS
                cycling_day = day
                cycling_duration = draw(observations.cycling_durations)
        elif status == OESTRUS:
            if not in_window:
                status = ANOESTRUS
            elif day - cycling_day >= cycling_duration:
                status = GESTATION
                conception_day = day
                foetus_mass = 0.0
                offspring_lifespan = LONGEVITY
                if np.random.random() < EXTERNAL_FOETUS_MORTALITY:
                    offspring_lifespan = np.random.randint(0, gestation_length)
                conceptions += 1
                record(tally, CYCLING_DURATION, day - cycling_day)
                # Only consecutive conceptions give an interval, so a lost foetus breaks the chain.
                interval_counts = lived_a_year
                lived_a_year = False
        elif status == GESTATION:
            if day - conception_day >= gestation_length:
                status = LACTATION
                if interval_counts:
                    record(tally, INTERBIRTH_INTERVAL, day - birth_day)
                birth_day = day
                infant_lean = foetus_mass * LEAN_PROPORTION
                infant_fat = foetus_mass * FAT_PROPORTION
                offspring_lifespan = LONGEVITY
                if np.random.random() < EXTERNAL_MORTALITY * settings.infant_mortality_factor:
                    offspring_lifespan = draw(observations.infant_lifespans)
                ages_at_births[births] = age // YEAR
                births += 1
                record(tally, GESTATION_DURATION, day - conception_day)
                record(tally, BIRTH_COSINE, math.cos(2 * math.pi * day_of_year / YEAR))
                record(tally, BIRTH_SINE, math.sin(2 * math.pi * day_of_year / YEAR))
        elif infant_lean + infant_fat >= weaning_mass:
            status = ANOESTRUS
            weaned += 1
            weaning_age = day - birth_day
            record(tally, AMENORRHOEA, weaning_age)
            # Nothing that happens to the mother affects a juvenile, so its whole life can be run now.
            last_age = live_juvenile(birth_day, weaning_age, infant_lean, infant_fat, observations, settings)
            juvenile_days += last_age - weaning_age
            lived_a_year = last_age >= YEAR
            if last_age >= AGE_AT_MATURITY:
                ages_at_successful_births[matured] = ages_at_births[births - 1]
                matured += 1

        # 3. Intake and needs (Equations 3-5 and 10-12).
        growing = lean < ADULT_LEAN_MASS
        allocation = 1.0 if growing or settings.grown_female_pays_for_growth else 0.0
        infant_allocation = 1.0
        mass = lean + fat
        carried_mass = mass + WITH_PLACENTA * foetus_mass if status == GESTATION else mass
        metabolic_mass = metabolic(carried_mass)
        intake = habitat_intake[day] * foraging_efficiency[age] * metabolic_mass
        needs = MAINTENANCE_COEFFICIENT * metabolic_mass + allocation * growth_cost
        infant_growth_cost = 0.0
        if status == GESTATION:
            needs += growth_cost
        elif status == LACTATION:
            infant_mass = infant_lean + infant_fat
            if infant_mass <= beginning_of_weaning_mass:
                progress = (infant_mass - settings.birth_mass) / (beginning_of_weaning_mass - settings.birth_mass)
                intake *= 1.11 + (1.27 - 1.11) * progress
                dependence = 1.0
            else:
                progress = (infant_mass - beginning_of_weaning_mass) / (weaning_mass - beginning_of_weaning_mass)
                intake *= 1.27 + (1 - 1.27) * progress
                dependence = 1 - progress
            infant_growth_cost = dependence * growth_cost / LACTATION_EFFICIENCY
            needs += dependence * maintenance(infant_mass) / LACTATION_EFFICIENCY + infant_growth_cost

        # 4. Allocation (Figure S3). A deficit day stores nothing, even if a recomputed balance is positive.
        previous_fat = fat
        if intake >= needs:
            surplus = intake - needs
            if status == LACTATION:
                surplus /= 2
                infant_fat += fat_stored(surplus)
            fat += fat_stored(surplus)
        else:
            deficit = needs - intake
            if growing:
                saved = min(deficit, growth_cost)
                allocation = 1 - saved / growth_cost
                deficit -= saved

            # The authors' program leaves the offspring out when it recomputes a growing mother's balance.
            perceived_deficit = deficit
            if growing and not settings.growing_mother_pays_for_offspring and status in (GESTATION, LACTATION):
                perceived_deficit = maintenance(mass) + allocation * growth_cost - intake
                if status == GESTATION or perceived_deficit <= 0:
                    deficit = max(perceived_deficit, 0.0)

            if status == LACTATION and perceived_deficit > 0:
                if perceived_deficit > infant_growth_cost:
                    infant_allocation = 0.0
                    deficit -= infant_growth_cost
                elif settings.infant_growth_slows_in_part:
                    infant_allocation = 1 - perceived_deficit / infant_growth_cost
                    deficit -= perceived_deficit

            if deficit <= fat * ENERGY_IN_FAT:
                fat -= deficit / ENERGY_IN_FAT
            else:
                if status in (GESTATION, LACTATION):
                    status = ANOESTRUS
                    deficit = maintenance(mass) + allocation * growth_cost - intake
                lean -= max(deficit - fat * ENERGY_IN_FAT, 0.0) / ENERGY_IN_LEAN
                fat = 0.0
                if lean < STARVATION_RATIO * highest_lean:
                    break

        # 5. Growth (Equation 13).
        if growing:
            lean += allocation * growth_rate * LEAN_PROPORTION
            fat += allocation * growth_rate * FAT_PROPORTION
            highest_lean = max(highest_lean, lean)
        if status == GESTATION:
            foetus_mass += growth_rate / WITH_PLACENTA
        elif status == LACTATION:
            infant_lean += infant_allocation * growth_rate * LEAN_PROPORTION
            infant_fat += infant_allocation * growth_rate * FAT_PROPORTION
        rising_fat_days = rising_fat_days + 1 if fat > previous_fat else 0

        total_mass += lean + fat
        total_fat_fraction += fat / (lean + fat)
        days += 1
        age += 1

    record(tally, FITNESS, individual_fitness(ages_at_successful_births[:matured]))
    record(tally, FITNESS_ALL_BIRTHS, individual_fitness(ages_at_births[:births]))
    record(tally, LIFETIME_BIRTHS, births)
    record(tally, AGE_AT_DEATH, age / YEAR)
    record_losses(tally, FOETUS_LOSS, conceptions, births)
    record_losses(tally, INFANT_LOSS, births, weaned)
    record_losses(tally, OFFSPRING_LOSS, births, matured)
    if days > 0:
        record(tally, MEAN_MASS, total_mass / days)
        record(tally, FAT_PERCENT, 100 * total_fat_fraction / days)
    return days + juvenile_days


@compiled
def live_all(observations: Observations, settings: Settings, lives: int, seed: int, tallies: np.ndarray) -> int:
    np.random.seed(seed)
    individual_days = 0
    for life in range(lives):
        individual_days += live_female(observations, settings, tallies[life % len(tallies)])
    return individual_days


def environment(ndvi_record: np.ndarray, settings: Settings) -> np.ndarray:
    """Split NDVI into its mean, seasonal and non-seasonal parts (Figure S4) and weight each."""
    mean = ndvi_record.mean()
    day_of_year = np.arange(len(ndvi_record)) % YEAR
    seasonal = (np.bincount(day_of_year, ndvi_record - mean) / np.bincount(day_of_year))[day_of_year]
    remainder = ndvi_record - mean - seasonal
    ndvi = settings.productivity * mean + settings.seasonality * seasonal + settings.unpredictability * remainder
    return np.clip(ndvi, 0, 1)


def intake_tables(ndvi: np.ndarray, oldest: int) -> tuple[np.ndarray, np.ndarray]:
    """The factors of Equation 5, for every day and age that a female or her last juvenile can reach."""
    ndvi = np.resize(ndvi, STARTING_YEARS * YEAR + oldest + 1)
    habitat_intake = MAXIMAL_INTAKE / ADULT_MASS**0.75 * (1 - np.exp(-ndvi / NDVI_SCALE))
    return habitat_intake, 1 - np.exp(-np.arange(oldest + 1) / AGE_SCALE)


def pooled_mean(sums: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """The mean and its standard error. Events within one life are correlated, but batches of lives are not."""
    count, batches = float(counts.sum()), len(counts)
    if count == 0:
        return math.nan, math.nan
    mean = float(sums.sum()) / count
    if batches < 2:
        return mean, math.nan
    return mean, math.sqrt(np.sum((sums - mean * counts) ** 2) * batches / (batches - 1)) / count


def summarise(tallies: np.ndarray) -> dict[str, Estimate]:
    outputs = {}
    for row, name in enumerate(OUTPUT_NAMES):
        counts, sums, squares = tallies[:, row].T
        mean, error = pooled_mean(sums, counts)
        count = counts.sum()
        sd = math.sqrt(max(squares.sum() - count * mean**2, 0) / (count - 1)) if count > 1 else math.nan
        outputs[name] = Estimate(mean, None if row in POOLED_FRACTIONS else sd, error)

    # Scatter along the mean vector changes its length, and scatter across it changes its direction.
    births = tallies[:, BIRTH_COSINE, COUNT]
    vectors = tallies[:, BIRTH_COSINE, SUM] + 1j * tallies[:, BIRTH_SINE, SUM]
    direction = float(np.angle(vectors.sum()))
    aligned = vectors * np.exp(-1j * direction)
    length, length_error = pooled_mean(aligned.real, births)
    _, sideways_error = pooled_mean(aligned.imag, births)
    days_per_radian = YEAR / (2 * math.pi)
    outputs["birth_seasonality"] = Estimate(length, None, length_error)
    outputs["mean_birth_day"] = (
        Estimate(direction * days_per_radian % YEAR, None, sideways_error / length * days_per_radian)
        if length > 0
        else Estimate(math.nan, None, math.nan)
    )
    return outputs


def simulate(inputs: dict[str, np.ndarray], lives: int, seed: int, settings: Settings = Settings()) -> Summary:  # noqa: B008
    """Simulate independent females and their offspring.

    `inputs` holds `ndvi_record` (daily from 1 January, in 365-day years, repeated when it runs out) and the observed
    `cycling_durations`, `female_lifespans`, `infant_lifespans` and `juvenile_lifespans`, in days.
    """
    # Fixed field types mean one compilation, whether the caller writes 1 or 1.0.
    settings = Settings(*(type(default)(value) for default, value in zip(Settings(), settings, strict=True)))
    # Rounded up, because an event is due on the first whole day that is not before it.
    durations = (np.ceil(inputs[name]).astype(np.int64) for name in Observations._fields[2:])
    ndvi = environment(np.asarray(inputs["ndvi_record"], dtype=float), settings)
    oldest = max(math.ceil(inputs["female_lifespans"].max()), AGE_AT_MATURITY)
    observations = Observations(*intake_tables(ndvi, oldest), *durations)
    tallies = np.zeros((min(lives, BATCHES), ROWS, 3))
    individual_days = live_all(observations, settings, lives, seed, tallies)
    return Summary(individual_days, summarise(tallies))
