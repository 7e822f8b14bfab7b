format: 1
name: lions
kind: multistate
title: Density, season and the vital rates of Serengeti lions (Conquet et al. 2024)
description: >
  A capture-recapture model of twelve states follows 1,347 lions through 60 half-years. Survival, dispersal, takeovers
  and detection depend on season, habitat and measures of density. Two regressions give reproduction and recruitment.
source: conquet2024
include: [data.yaml, rates.yaml, predictions.yaml, experiments.yaml, notes.yaml]

references:
  conquet2024:
    authors: &authors [Conquet E, Paniw M, Borrego N, Nater CR, Packer C, Ozgul A]
    year: 2024
    title: "Multifaceted density dependence: social structure and seasonality effects on Serengeti lion demography"
    journal: Journal of Animal Ecology
    volume: 93
    pages: 1493-1509
    doi: 10.1111/1365-2656.14158
  program:
    authors: *authors
    year: 2024
    title: "LionsDensity: the program and data behind the paper"
    label: the authors' program
    url: https://github.com/EvaCnqt/LionsDensity/tree/4478966

parameters:
  female_share: {value: 0.55, unit: 1, range: {min: 0, max: 1}, description: The share of females among young subadults, source: conquet2024}
  first_detection:
    value: true
    description: Whether the chance of a lion's first sighting counts. Most capture-recapture models leave it out.
    source: program

observations:
  young_subadult: 1
  old_subadult_female: 2
  old_subadult_male: 3
  adult_female: 4
  young_male_1: 5
  young_male_2: 6
  young_male_3: 7
  young_male_4: 8
  nomadic_male: 9
  resident_male: 10
  found_dead: 11
  not_seen: 13

histories:
  input: captures
  unseen: not_seen
  count_first_detection: first_detection
  simulated: {individuals: 1200, occasions: 30, first: [young_subadult, young_subadult, young_subadult, adult_female, nomadic_male, resident_male]}
  source: program

equations:
  stays: {expr: survival_young_male * (1 - emigration), description: A young male lives and stays, source: &both [conquet2024, program]}
  leaves_as_nomad: {expr: survival_young_male * emigration * become_nomad, source: *both}
  leaves_as_resident: {expr: survival_young_male * emigration * (1 - become_nomad), source: *both}

states:
  young_subadult:
    description: From 1 to 1.5 years
    to:
      old_subadult_female: female_share * survival_young_subadult
      old_subadult_male: (1 - female_share) * survival_young_subadult
      newly_dead: 1 - survival_young_subadult
    seen: {young_subadult: 1}
    source: *both
  old_subadult_female:
    description: From 1.5 to 2 years
    to: {adult_female: survival_old_subadult_female, newly_dead: 1 - survival_old_subadult_female}
    seen: {old_subadult_female: detection_pride, not_seen: 1 - detection_pride}
    source: *both
  old_subadult_male:
    to: {young_male_1: survival_old_subadult_male, newly_dead: 1 - survival_old_subadult_male}
    seen: {old_subadult_male: detection_pride, not_seen: 1 - detection_pride}
    source: *both
  adult_female:
    to: {adult_female: survival_adult_female, newly_dead: 1 - survival_adult_female}
    seen: {adult_female: detection_pride, not_seen: 1 - detection_pride}
    source: *both
  young_male_1:
    description: In his natal pride, from 2 years. Each of the four lasts half a year.
    to: {young_male_2: stays, nomadic_male: leaves_as_nomad, resident_male: leaves_as_resident, newly_dead: 1 - survival_young_male}
    seen: {young_male_1: detection_pride, not_seen: 1 - detection_pride}
    source: *both
  young_male_2:
    to: {young_male_3: stays, nomadic_male: leaves_as_nomad, resident_male: leaves_as_resident, newly_dead: 1 - survival_young_male}
    seen: {young_male_2: detection_pride, not_seen: 1 - detection_pride}
    source: *both
  young_male_3:
    to: {young_male_4: stays, nomadic_male: leaves_as_nomad, resident_male: leaves_as_resident, newly_dead: 1 - survival_young_male}
    seen: {young_male_3: detection_pride, not_seen: 1 - detection_pride}
    source: *both
  young_male_4:
    to:
      nomadic_male: survival_young_male * become_nomad
      resident_male: survival_young_male * (1 - become_nomad)
      newly_dead: 1 - survival_young_male
    seen: {young_male_4: detection_pride, not_seen: 1 - detection_pride}
    source: *both
  nomadic_male:
    to:
      nomadic_male: survival_nomadic_male * (1 - takeover)
      resident_male: survival_nomadic_male * takeover
      newly_dead: 1 - survival_nomadic_male
    seen: {nomadic_male: detection_nomad, not_seen: 1 - detection_nomad}
    source: *both
  resident_male:
    to:
      nomadic_male: survival_resident_male * eviction
      resident_male: survival_resident_male * (1 - eviction)
      newly_dead: 1 - survival_resident_male
    seen: {resident_male: detection_pride, not_seen: 1 - detection_pride}
    source: *both
  newly_dead:
    description: A body can be found only at this one occasion.
    to: {dead: 1}
    seen: {found_dead: detection_dead, not_seen: 1 - detection_dead}
    source: *both
  dead: {to: {dead: 1}, seen: {not_seen: 1}, source: *both}
