name: short-column
title: Short column
description: Limit state of a rectangular column in bending and compression.
source: Fischer and Proppe (2023), doi:10.1016/j.probengmech.2023.103486, problem 4
inputs:
  yield_stress: {distribution: lognormal, mean: 5, std: 0.5}
  moment:       {distribution: normal, mean: 2000, std: 400}
  axial_force:  {distribution: normal, mean: 500, std: 100}
correlations:
  - {between: [moment, axial_force], pearson: 0.5}
output: margin
function: ukbench.study.functions:short_column
