references:
  doe2000: {authors: [Doe A, others], year: 2000, title: A made-up chapter, book: A made-up book, publisher: Nobody, pages: 1-9, label: The chapter}
  poe2002: {authors: Poe C, year: 2002, title: A made-up note, journal: Made-up Letters, volume: 3, doi: 10.0000/none, url: "https://example.org/note"}
purpose: {description: To use the keys that every model has., source: poe2002}
patterns: [Upkeep rises with mass., {description: It rises ever more slowly., source: roe2001}]
design_concepts:
  basic_principles: {description: Allometry., source: roe2001}
  emergence: None.
  adaptation: None.
  objectives: None.
  learning: None.
  prediction: None.
  sensing: None.
  interaction: None.
  stochasticity: None.
  collectives: None.
  observation: The constants.
discrepancies:
  misprint: {description: The chapter misprints the yearly cost., about: [yearly], source: doe2000}
