name: lognormal-ratio
title: Lognormal ratio
description: The ratio of two correlated lognormal variables.
source: Fischer and Proppe (2023), doi:10.1016/j.probengmech.2023.103486, problem 2
inputs:
  x1: {distribution: lognormal, mean: 1, std: 0.5}
  x2: {distribution: lognormal, mean: 1, std: 0.5}
correlations:
  - {between: [x1, x2], pearson: 0.3}
output: ratio
function: ukbench.study.functions:lognormal_ratio
