name: oakley-1d
title: Oakley & O'Hagan 1-D
description: A line with a cosine ripple, 5 + x + cos(x).
source: Fischer and Proppe (2023), doi:10.1016/j.probengmech.2023.103486, problem 1
inputs:
  x: {distribution: normal, mean: 0, std: 4}
output: y
function: ukbench.study.functions:oakley_1d
