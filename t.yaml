format: 1
name: arrhenius
parameters:
  T_A: {value: 8000, unit: K, source: {assumed: an example}}
  T_ref: {value: 293.15, unit: K, source: {assumed: an example}}
  T_c: {value: 20, unit: degC, source: {assumed: an example}}
  T: {value: 25, unit: degC, source: {assumed: an example}}
  E: {value: 0.65, unit: eV, source: {assumed: an example}}
  k: {value: 8.617e-5, unit: eV/K, source: {assumed: an example}}
  R: {value: 8.314, unit: J/mol/K, source: {assumed: an example}}
  U: {value: 293.15 K, unit: degC, source: {assumed: an example}}
  V: {value: 20 degC, unit: K, source: {assumed: an example}}
  W: {value: 20, unit: Kelvin, source: {assumed: an example}}
derived:
  a: {expr: exp(T_A / 293.15 K - T_A / kelvin(T)), unit: 1}
  b: {expr: exp(T_A / T_ref - T_A / T), unit: 1}
  c: {expr: exp(T_A / T_ref - T_A / (T + 273.15)), unit: 1}
  d: {expr: exp(T_A / T_ref - T_A / (T + 273.15 K)), unit: 1}
  e1: {expr: exp(T_A / 293.15 - T_A / kelvin(T)), unit: 1}
  f: {expr: exp(T_A / kelvin(T_ref) - T_A / kelvin(T)), unit: 1}
  g: {expr: exp(T_A / kelvin(20) - T_A / kelvin(T)), unit: 1}
  h: {expr: T + 273.15 K, unit: K}
  i: {expr: T, unit: K}
  j: {expr: 1 if T > T_ref else 0, unit: 1}
  l: {expr: exp(-E / k * (1 / kelvin(T) - 1 / 293.15 K)), unit: 1}
  m1: {expr: T_ref, unit: degC}
  n: {expr: celsius(T_ref), unit: degC}
  o: {expr: T_ref - 273.15 K, unit: degC}
  p: {expr: exp(-E / k * (1 / T - 1 / T_ref)), unit: 1}
  q: {expr: exp(T_A * (T - T_c) / (T * T_c)), unit: 1}
  r: {expr: 2^((T - T_ref) / 10 K), unit: 1}
  s1: {expr: 2^((kelvin(T) - T_c) / 10 K), unit: 1}
  u: {expr: exp(8000 K/293.15 K - 8000 K/kelvin(T)), unit: 1}
  v: {expr: T_ref - 273.15, unit: degC}
  w: {expr: exp(T_A / 293.15 kelvin - T_A / kelvin(T)), unit: 1}
