name: cantilever-beam
title: Cantilever beam
description: Tip displacement of a beam under two loads.
source: Fischer and Proppe (2023), doi:10.1016/j.probengmech.2023.103486, problem 5
inputs:
  modulus:         {distribution: normal, mean: 2.9e7, std: 1.45e6, unit: psi}
  vertical_load:   {distribution: normal, mean: 1000, std: 100, unit: lb}
  horizontal_load: {distribution: normal, mean: 500, std: 100, unit: lb}
output: displacement
function: ukbench.study.functions:cantilever_beam
