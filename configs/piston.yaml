name: piston
title: Piston
description: Cycle time of a piston in a cylinder.
source: Ben-Ari and Steinberg (2007); inputs as in UQTestFuns (Piston)
inputs:
  M:  {distribution: uniform, lower: 30, upper: 60, unit: kg, description: piston mass}
  S:  {distribution: uniform, lower: 0.005, upper: 0.02, unit: m², description: piston area}
  V0: {distribution: uniform, lower: 0.002, upper: 0.01, unit: m³, description: initial gas volume}
  k:  {distribution: uniform, lower: 1000, upper: 5000, unit: N/m, description: spring stiffness}
  P0: {distribution: uniform, lower: 90000, upper: 110000, unit: Pa, description: atmospheric pressure}
  Ta: {distribution: uniform, lower: 290, upper: 296, unit: K, description: ambient temperature}
  T0: {distribution: uniform, lower: 340, upper: 360, unit: K, description: gas temperature}
output: cycle_time
function: ukbench.study.functions:piston
