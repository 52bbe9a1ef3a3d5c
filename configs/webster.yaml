name: webster
title: Webster
description: The polynomial x1^2 + x2^3.
source: Fischer and Proppe (2023), doi:10.1016/j.probengmech.2023.103486, problem 3
inputs:
  x1: {distribution: uniform, lower: 1, upper: 10}
  x2: {distribution: normal, mean: 2, std: 1}
output: y
function: ukbench.study.functions:webster
