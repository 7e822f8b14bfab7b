# As listed in the supplement to Burtschell et al. 2023, through which the other works are cited.
references:
  burtschell2023:
    authors: [Burtschell L, Dezeure J, Huchard E, Godelle B]
    year: 2023
    title: "Evolutionary determinants of reproductive seasonality: a theoretical approach"
    journal: Peer Community Journal
    volume: 3
    pages: e56
    doi: 10.24072/pcjournal.286
  program:
    authors: [Burtschell L, Dezeure J, Huchard E, Godelle B]
    year: 2023
    title: "RepSeason: the program and data behind the paper"
    label: the authors' program
    url: https://github.com/lburtschell/RepSeason/tree/0e2d2bf39647db8776d86ebf5b2f8671cfdab3e9
  alberts2019:
    authors: [Alberts SC]
    year: 2019
    title: "Social influences on survival and reproduction: insights from a long-term study of wild baboons"
    journal: Journal of Animal Ecology
    volume: 88
    pages: 47-66
    doi: 10.1111/1365-2656.12887
  altmann1983:
    authors: [Altmann J]
    year: 1983
    title: "Costs of reproduction in baboons (Papio cynocephalus)"
    book: "Behavioral energetics: the cost of survival in vertebrates"
    publisher: Ohio State University Press
  altmann1987:
    authors: [Altmann J, Alberts S]
    year: 1987
    title: "Body mass and growth rates in a wild primate population"
    journal: Oecologia
    volume: 72
    pages: 15-20
    doi: 10.1007/BF00385038
  altmann1992:
    authors: [Altmann J, Samuels A]
    year: 1992
    title: "Costs of maternal care: infant-carrying in baboons"
    journal: Behavioral Ecology and Sociobiology
    volume: 29
    pages: 391-398
    doi: 10.1007/BF00170168
  altmann1993:
    authors: [Altmann J, Schoeller D, Altmann SA, Muruthi P, Sapolsky RM]
    year: 1993
    title: "Body size and fatness of free-living baboons reflect food availability and activity levels"
    journal: American Journal of Primatology
    volume: 30
    pages: 149-161
    doi: 10.1002/ajp.1350300207
  altmann1998:
    authors: [Altmann SA]
    year: 1998
    title: "Foraging for survival: yearling baboons in Africa"
    publisher: University of Chicago Press
  beehner2006:
    authors: [Beehner JC, Onderdonk DA, Alberts SC, Altmann J]
    year: 2006
    title: "The ecology of conception and pregnancy failure in wild baboons"
    journal: Behavioral Ecology
    volume: 17
    pages: 741-750
    doi: 10.1093/beheco/arl006
  bronikowski2002:
    authors: [Bronikowski AM, Alberts SC, Altmann J, Packer C, Carey KD, Tatar M]
    year: 2002
    title: "The aging baboon: comparative demography in a non-human primate"
    journal: Proceedings of the National Academy of Sciences
    volume: 99
    pages: 9591-9595
    doi: 10.1073/pnas.142675599
  charpentier2008:
    authors: [Charpentier MJE, Tung J, Altmann J, Alberts SC]
    year: 2008
    title: "Age at maturity in wild baboons: genetic, environmental and demographic influences"
    journal: Molecular Ecology
    volume: 17
    pages: 2026-2040
    doi: 10.1111/j.1365-294X.2008.03724.x
  dewey1997:
    authors: [Dewey KG]
    year: 1997
    title: "Energy and protein requirements during lactation"
    journal: Annual Review of Nutrition
    volume: 17
    pages: 19-36
    doi: 10.1146/annurev.nutr.17.1.19
  didan2015:
    authors: [Didan K]
    year: 2015
    title: "MODIS vegetation indices, product MOD13Q1"
  farley2009:
    authors: [Farley D, Tejero ME, Comuzzie AG, Higgins PB, Cox L, Werner SL, others]
    year: 2009
    title: "Feto-placental adaptations to maternal obesity in the baboon"
    journal: Placenta
    volume: 30
    pages: 752-760
    doi: 10.1016/j.placenta.2009.06.007
  gesquiere2018:
    authors: [Gesquiere LR, Altmann J, Archie EA, Alberts SC]
    year: 2018
    title: "Interbirth intervals in wild baboons: environmental predictors and hormonal correlates"
    journal: American Journal of Physical Anthropology
    volume: 166
    pages: 107-126
    doi: 10.1002/ajpa.23407
  kleiber1932:
    authors: [Kleiber M]
    year: 1932
    title: "Body size and metabolism"
    journal: Hilgardia
    volume: 6
    pages: 315-353
    doi: 10.3733/hilg.v06n11p315
  lee1996:
    authors: [Lee PC]
    year: 1996
    title: "The meanings of weaning: growth, lactation, and life history"
    journal: Evolutionary Anthropology
    volume: 5
    pages: 87-98
  livesey1988:
    authors: [Livesey G, Elia M]
    year: 1988
    title: "Estimation of energy expenditure, net carbohydrate utilization, and net fat oxidation and synthesis by indirect calorimetry"
    journal: American Journal of Clinical Nutrition
    volume: 47
    pages: 608-628
    doi: 10.1093/ajcn/47.4.608
  mclean2019:
    authors: [McLean EM, Archie EA, Alberts SC]
    year: 2019
    title: "Lifetime fitness in wild female baboons: trade-offs and individual heterogeneity in quality"
  payne1971:
    authors: [Payne PR, Waterlow JC]
    year: 1971
    title: "Relative energy requirements for maintenance, growth, and physical activity"
    journal: The Lancet
    volume: 298
    pages: 210-211
    doi: 10.1016/S0140-6736(71)90917-2
  rhine1985:
    authors: [Rhine RJ, Norton GW, Wynn GM, Wynn RD]
    year: 1985
    title: "Weaning of free-ranging infant baboons (Papio cynocephalus) as indicated by one-zero and instantaneous sampling of feeding"
    journal: International Journal of Primatology
    volume: 6
    pages: 491-499
    doi: 10.1007/BF02735572
  roberts1985:
    authors: [Roberts SB, Cole TJ, Coward WA]
    year: 1985
    title: "Lactational performance in relation to energy intake in the baboon"
    journal: American Journal of Clinical Nutrition
    volume: 41
    pages: 1270-1276
    doi: 10.1093/ajcn/41.6.1270
  rothwell1982:
    authors: [Rothwell NJ, Stock MJ]
    year: 1982
    title: "Effects of feeding a palatable 'cafeteria' diet on energy balance in young and adult lean (+/?) Zucker rats"
    journal: British Journal of Nutrition
    volume: 47
    pages: 461-471
    doi: 10.1079/BJN19820058
  scalfi2002:
    authors: [Scalfi L, Polito A, Bianchi L, Marra M, Caldara A, Nicolai E, Contaldo F]
    year: 2002
    title: "Body composition changes in patients with anorexia nervosa after complete weight recovery"
    journal: European Journal of Clinical Nutrition
    volume: 56
    pages: 15-20
    doi: 10.1038/sj.ejcn.1601290
