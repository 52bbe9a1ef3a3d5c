name: steel-column
title: Steel column
description: Limit state of a bowed steel column under three loads.
source: Fischer and Proppe (2023), doi:10.1016/j.probengmech.2023.103486, problem 7
inputs:
  Fs: {distribution: lognormal, mean: 400, std: 35, unit: MPa, description: yield stress}
  P1: {distribution: normal, mean: 5e5, std: 5e4, unit: N, description: dead load}
  P2: {distribution: gumbel, mean: 6e5, std: 9e4, unit: N, description: variable load}
  P3: {distribution: gumbel, mean: 6e5, std: 9e4, unit: N, description: variable load}
  B:  {distribution: lognormal, mean: 300, std: 3, unit: mm, description: flange breadth}
  D:  {distribution: lognormal, mean: 20, std: 2, unit: mm, description: flange thickness}
  H:  {distribution: lognormal, mean: 300, std: 5, unit: mm, description: profile height}
  F0: {distribution: normal, mean: 30, std: 10, unit: mm, description: initial deflection}
  E:  {distribution: weibull, mean: 2.1e5, std: 4200, unit: MPa, description: Young's modulus}
output: margin
function: ukbench.study.functions:steel_column
