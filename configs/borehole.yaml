name: borehole
title: Borehole
description: Flow of water through a borehole between two aquifers.
source: Fischer and Proppe (2023), doi:10.1016/j.probengmech.2023.103486, problem 6
inputs:
  rw: {distribution: normal, mean: 0.1, std: 0.0162, unit: m, description: borehole radius}
  r:  {distribution: lognormal, mean: 3700, std: 4890, unit: m, description: radius of influence}
  Tu: {distribution: uniform, lower: 63070, upper: 115600, unit: m²/yr, description: upper transmissivity}
  Hu: {distribution: uniform, lower: 990, upper: 1110, unit: m, description: upper head}
  Tl: {distribution: uniform, lower: 63.1, upper: 116, unit: m²/yr, description: lower transmissivity}
  Hl: {distribution: uniform, lower: 700, upper: 820, unit: m, description: lower head}
  L:  {distribution: uniform, lower: 1120, upper: 1680, unit: m, description: borehole length}
  Kw: {distribution: uniform, lower: 9855, upper: 12045, unit: m/yr, description: hydraulic conductivity}
output: flow
function: ukbench.study.functions:borehole
