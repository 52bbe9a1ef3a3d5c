name: oakley-15d
title: Oakley & O'Hagan 15-D
description: Linear, trigonometric and quadratic terms in fifteen inputs.
source: Fischer and Proppe (2023), doi:10.1016/j.probengmech.2023.103486, problem 9; coefficients of Oakley and O'Hagan (2004)
inputs:
  x1:  {distribution: normal, mean: 0, std: 1}
  x2:  {distribution: normal, mean: 0, std: 1}
  x3:  {distribution: normal, mean: 0, std: 1}
  x4:  {distribution: normal, mean: 0, std: 1}
  x5:  {distribution: normal, mean: 0, std: 1}
  x6:  {distribution: normal, mean: 0, std: 1}
  x7:  {distribution: normal, mean: 0, std: 1}
  x8:  {distribution: normal, mean: 0, std: 1}
  x9:  {distribution: normal, mean: 0, std: 1}
  x10: {distribution: normal, mean: 0, std: 1}
  x11: {distribution: normal, mean: 0, std: 1}
  x12: {distribution: normal, mean: 0, std: 1}
  x13: {distribution: normal, mean: 0, std: 1}
  x14: {distribution: normal, mean: 0, std: 1}
  x15: {distribution: normal, mean: 0, std: 1}
output: y
function: ukbench.study.functions:oakley_15d
