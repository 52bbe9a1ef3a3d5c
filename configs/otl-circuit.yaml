name: otl-circuit
title: OTL circuit
description: Midpoint voltage of an output-transformerless push-pull circuit.
source: Ben-Ari and Steinberg (2007); inputs as in UQTestFuns (OTLCircuit)
inputs:
  Rb1:  {distribution: uniform, lower: 50, upper: 150, unit: kΩ}
  Rb2:  {distribution: uniform, lower: 25, upper: 70, unit: kΩ}
  Rf:   {distribution: uniform, lower: 0.5, upper: 3, unit: kΩ}
  Rc1:  {distribution: uniform, lower: 1.2, upper: 2.5, unit: kΩ}
  Rc2:  {distribution: uniform, lower: 0.25, upper: 1.2, unit: kΩ}
  beta: {distribution: uniform, lower: 50, upper: 300, description: current gain}
output: voltage
function: ukbench.study.functions:otl_circuit
