"""The baboon model of Burtschell et al. 2023 in Mesa, as an ecologist would write it: a second speed baseline.

It follows the authors' program (the spec's `published` variant) under the standard conditions. All females live side by
side in one model, each on her own calendar, since they never meet. Units are those of `baboon_by_hand`.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import mesa
import numpy as np
from baboon_by_hand import (
    ADULT_LEAN_MASS,
    ADULT_MASS,
    AGE_AT_BEGINNING_OF_WEANING,
    AGE_AT_MATURITY,
    AGE_AT_WEANING,
    AGE_SCALE,
    ANOESTRUS,
    ENERGY_IN_FAT,
    ENERGY_IN_LEAN,
    EXTERNAL_FOETUS_MORTALITY,
    EXTERNAL_MORTALITY,
    FAT_PROPORTION,
    GESTATION,
    GROWTH_RATE,
    LACTATION,
    LACTATION_EFFICIENCY,
    LEAN_PROPORTION,
    LONGEVITY,
    MAINTENANCE_COEFFICIENT,
    MAXIMAL_FAT_STORAGE,
    MAXIMAL_INTAKE,
    NDVI_SCALE,
    OESTRUS,
    STARTING_YEARS,
    STARVATION_RATIO,
    STORAGE_EFFICIENCY,
    WITH_PLACENTA,
    YEAR,
    Estimate,
    Settings,
    Summary,
    environment,
    individual_fitness,
    pooled_mean,
)

STANDARD = Settings()
BIRTH_MASS = STANDARD.birth_mass
BEGINNING_OF_WEANING_MASS = BIRTH_MASS + GROWTH_RATE * AGE_AT_BEGINNING_OF_WEANING
WEANING_MASS = BIRTH_MASS + GROWTH_RATE * AGE_AT_WEANING
MATURITY_MASS = BIRTH_MASS + GROWTH_RATE * AGE_AT_MATURITY
# Half rounds up; the margin keeps 177.5 from falling just short in floating point.
GESTATION_LENGTH = int(WITH_PLACENTA * BIRTH_MASS / GROWTH_RATE + 0.5 + 1e-9)
GROWTH_COST = ENERGY_IN_LEAN * GROWTH_RATE
INTAKE_COEFFICIENT = MAXIMAL_INTAKE / ADULT_MASS**0.75


@dataclass(slots=True)
class Offspring:
    """A foetus or an infant, and afterwards the record of what became of it."""

    conception_day: int
    cycling_duration: int
    death_day: float
    lean: float = 0.0
    fat: float = 0.0
    birth_day: int = 0
    mother_age: int = 0  # at its birth
    weaning_age: int = 0
    last_age: int = 0  # as a juvenile


def fat_stored(surplus: float) -> float:
    stored = STORAGE_EFFICIENCY * surplus / ENERGY_IN_FAT
    return stored if stored < MAXIMAL_FAT_STORAGE else MAXIMAL_FAT_STORAGE


class Forager(mesa.Agent):
    """What juveniles and females have in common."""

    def __init__(self, model: "Baboons", day: int, age: int, lifespan: float, lean: float, fat: float) -> None:
        super().__init__(model)
        self.day, self.age, self.lifespan = day, age, lifespan
        self.lean, self.fat, self.highest_lean = lean, fat, lean

    def intake(self, metabolic_mass: float) -> float:
        """Equation 5, without the lactation coefficient."""
        food = self.model.food
        return INTAKE_COEFFICIENT * food[self.day % len(food)] * (1 - math.exp(-self.age / AGE_SCALE)) * metabolic_mass

    def burn(self, deficit: float) -> bool:
        """Covers a deficit from fat, and then from lean mass. Returns whether the animal survives."""
        if deficit <= self.fat * ENERGY_IN_FAT:
            self.fat -= deficit / ENERGY_IN_FAT
            return True
        self.lean -= (deficit - self.fat * ENERGY_IN_FAT) / ENERGY_IN_LEAN
        self.fat = 0.0
        return self.lean >= STARVATION_RATIO * self.highest_lean

    def grow(self, allocation: float) -> None:
        """Equation 13."""
        self.lean += allocation * GROWTH_RATE * LEAN_PROPORTION
        self.fat += allocation * GROWTH_RATE * FAT_PROPORTION
        if self.lean > self.highest_lean:
            self.highest_lean = self.lean


class Juvenile(Forager):
    def __init__(self, model: "Baboons", infant: Offspring) -> None:
        lifespan = model.draw("juvenile_lifespans") if model.random.random() < EXTERNAL_MORTALITY else LONGEVITY
        age = infant.weaning_age
        super().__init__(model, infant.birth_day + age, age, lifespan, infant.lean, infant.fat)
        self.record = infant

    def step(self) -> None:
        self.day += 1
        self.age += 1
        if self.age >= self.lifespan:
            self.end(self.age - 1)
            return
        growing, allocation = self.lean < ADULT_LEAN_MASS, 1.0
        metabolic_mass = (self.lean + self.fat) ** 0.75
        deficit = MAINTENANCE_COEFFICIENT * metabolic_mass + GROWTH_COST - self.intake(metabolic_mass)
        if deficit <= 0:
            self.fat += fat_stored(-deficit)
        else:
            saved = min(deficit, GROWTH_COST) if growing else 0.0
            allocation -= saved / GROWTH_COST
            if not self.burn(deficit - saved):
                self.end(self.age - 1)
                return
        if growing:
            self.grow(allocation)
        if self.age >= AGE_AT_MATURITY:
            self.end(self.age)

    def end(self, last_age: int) -> None:
        self.record.last_age = last_age
        self.remove()


class Female(Forager):
    def __init__(self, model: "Baboons") -> None:
        day, lifespan = model.random.randrange(STARTING_YEARS * YEAR), model.draw("female_lifespans")
        lean, fat = MATURITY_MASS * LEAN_PROPORTION, MATURITY_MASS * FAT_PROPORTION
        super().__init__(model, day, AGE_AT_MATURITY, lifespan, lean, fat)
        self.status = ANOESTRUS
        self.rising_fat_days = self.cycling_day = self.cycling_duration = 0
        self.offspring: list[Offspring] = []
        self.total_mass = self.total_fat_fraction = 0.0

    def step(self) -> None:
        if self.age >= self.lifespan:
            self.remove()
            return
        self.reproduce()
        previous_fat = self.fat
        if not self.feed_and_grow():
            self.remove()
            return
        self.rising_fat_days = self.rising_fat_days + 1 if self.fat > previous_fat else 0
        mass = self.lean + self.fat
        self.total_mass += mass
        self.total_fat_fraction += self.fat / mass
        self.day += 1
        self.age += 1

    def in_window(self) -> bool:
        return (self.day + 1 - STANDARD.window_start) % YEAR < STANDARD.window_length

    def reproduce(self) -> None:
        """An offspring's scheduled death, and then at most one change of status."""
        if self.status in (GESTATION, LACTATION):
            young = self.offspring[-1]
            if self.day >= young.death_day:
                self.status = ANOESTRUS
            elif self.status == GESTATION:
                if self.day - young.conception_day >= GESTATION_LENGTH:
                    self.give_birth(young)
                return
            else:
                if young.lean + young.fat >= WEANING_MASS:
                    self.status, young.weaning_age = ANOESTRUS, self.day - young.birth_day
                    Juvenile(self.model, young)
                return
        if self.status == ANOESTRUS:
            if self.rising_fat_days >= STANDARD.rising_fat_days and self.in_window():
                self.status, self.cycling_day = OESTRUS, self.day
                self.cycling_duration = self.model.draw("cycling_durations")
        elif not self.in_window():
            self.status = ANOESTRUS
        elif self.day - self.cycling_day >= self.cycling_duration:
            is_lost = self.random.random() < EXTERNAL_FOETUS_MORTALITY
            lifespan = self.random.randrange(GESTATION_LENGTH) if is_lost else LONGEVITY
            self.status = GESTATION
            self.offspring.append(Offspring(self.day, self.day - self.cycling_day, self.day + lifespan))

    def give_birth(self, young: Offspring) -> None:
        lifespan = self.model.draw("infant_lifespans") if self.random.random() < EXTERNAL_MORTALITY else LONGEVITY
        self.status = LACTATION
        young.birth_day, young.death_day, young.mother_age = self.day, self.day + lifespan, self.age

    def feed_and_grow(self) -> bool:
        """Equations 3-5 and 10-13, and the allocation of Figure S3. Returns whether she survives."""
        status, mass, growing = self.status, self.lean + self.fat, self.lean < ADULT_LEAN_MASS
        young = self.offspring[-1] if status in (GESTATION, LACTATION) else None
        young_mass = young.lean + young.fat if young else 0.0
        metabolic_mass = (mass + WITH_PLACENTA * young_mass if status == GESTATION else mass) ** 0.75
        intake = self.intake(metabolic_mass)
        needs = MAINTENANCE_COEFFICIENT * metabolic_mass + GROWTH_COST
        allocation, young_growth = 1.0, GROWTH_RATE
        if status == GESTATION:
            needs += GROWTH_COST
            young_growth /= WITH_PLACENTA
        elif status == LACTATION:
            if young_mass <= BEGINNING_OF_WEANING_MASS:
                intake *= 1.11 + (1.27 - 1.11) * (young_mass - BIRTH_MASS) / (BEGINNING_OF_WEANING_MASS - BIRTH_MASS)
                milk = 1 / LACTATION_EFFICIENCY
            else:
                progress = (young_mass - BEGINNING_OF_WEANING_MASS) / (WEANING_MASS - BEGINNING_OF_WEANING_MASS)
                intake *= 1.27 + (1 - 1.27) * progress
                milk = (1 - progress) / LACTATION_EFFICIENCY
            needs += milk * (MAINTENANCE_COEFFICIENT * young_mass**0.75 + GROWTH_COST)

        if intake >= needs:
            stored = fat_stored((intake - needs) / 2 if status == LACTATION else intake - needs)
            self.fat += stored
            if status == LACTATION:
                young.fat += stored
        else:
            saved = min(needs - intake, GROWTH_COST) if growing else 0.0
            allocation -= saved / GROWTH_COST
            deficit = needs - intake - saved
            if young:
                own_deficit = MAINTENANCE_COEFFICIENT * mass**0.75 + allocation * GROWTH_COST - intake
                # The authors' program leaves the offspring out when it recomputes a growing mother's balance.
                perceived_deficit = own_deficit if growing else deficit
                if growing and (status == GESTATION or own_deficit <= 0):
                    deficit = max(own_deficit, 0.0)
                if status == LACTATION and perceived_deficit > milk * GROWTH_COST:
                    young_growth = 0.0
                    deficit -= milk * GROWTH_COST
                if deficit > self.fat * ENERGY_IN_FAT:
                    # She gives up her offspring only once her fat is gone.
                    self.status, young = ANOESTRUS, None
                    deficit = max(own_deficit, self.fat * ENERGY_IN_FAT)
            if not self.burn(deficit):
                return False

        if growing:
            self.grow(allocation)
        if young:
            young.lean += young_growth * LEAN_PROPORTION
            young.fat += young_growth * FAT_PROPORTION
        return True


class Baboons(mesa.Model):
    def __init__(self, inputs: dict[str, np.ndarray], lives: int, seed: int) -> None:
        super().__init__(rng=seed)
        # Lists, because arithmetic on NumPy's scalars is several times slower than on Python's floats.
        self.observed = {name: values.tolist() for name, values in inputs.items()}
        self.food = (1 - np.exp(-environment(inputs["ndvi_record"], STANDARD) / NDVI_SCALE)).tolist()
        self.females = list(Female.create_agents(self, lives))

    def draw(self, name: str) -> float:
        return self.random.choice(self.observed[name])

    def step(self) -> None:
        # Nobody affects anybody else, so the order needs no shuffling.
        self.agents.do("step")
        self.running = len(self.agents) > 0


def observe(female: Female) -> dict[str, list[float]]:
    """What one life adds to each output."""
    born = [young for young in female.offspring if young.mother_age]
    matured = [young for young in born if young.last_age >= AGE_AT_MATURITY]
    days = female.age - AGE_AT_MATURITY
    return {
        "fitness": [individual_fitness.py_func([young.mother_age // YEAR for young in matured])],
        "fitness_all_births": [individual_fitness.py_func([young.mother_age // YEAR for young in born])],
        "lifetime_births": [len(born)],
        "age_at_death": [female.age / YEAR],
        "foetus_loss": [not young.mother_age for young in female.offspring],
        "infant_loss": [not young.weaning_age for young in born],
        "offspring_loss": [young.last_age < AGE_AT_MATURITY for young in born],
        "mean_mass": [female.total_mass / days] if days else [],
        "fat_percent": [100 * female.total_fat_fraction / days] if days else [],
        "interbirth_interval": [
            second.birth_day - first.birth_day
            for first, second in pairwise(female.offspring)
            if first.last_age >= YEAR and second.mother_age
        ],
        "amenorrhoea": [young.weaning_age for young in born if young.weaning_age],
        "cycling_duration": [young.cycling_duration for young in female.offspring],
        "gestation_duration": [young.birth_day - young.conception_day for young in born],
    }


def simulate(inputs: dict[str, np.ndarray], lives: int, seed: int) -> Summary:
    """Like `baboon_by_hand.simulate`, for the means of Table S5 and fitness."""
    model = Baboons(inputs, lives, seed)
    model.run_model()
    observations = [observe(female) for female in model.females]
    outputs = {}
    for name in observations[0]:
        sums, counts = np.array([(sum(life[name]), len(life[name])) for life in observations], dtype=float).T
        mean, error = pooled_mean(sums, counts)
        outputs[name] = Estimate(mean, None, error)
    female_days = sum(female.age - AGE_AT_MATURITY for female in model.females)
    juvenile_days = sum(young.last_age - young.weaning_age for female in model.females for young in female.offspring)
    return Summary(female_days + juvenile_days, outputs)
