name: damped-oscillator
title: Damped oscillator
description: Response of a two-mass oscillator to white noise.
source: Igusa and Der Kiureghian (1985); inputs as in UQTestFuns (DampedOscillator)
inputs:
  Mp:     {distribution: lognormal, mean: 1.5, std: 0.15, description: primary mass}
  Ms:     {distribution: lognormal, mean: 0.01, std: 0.001, description: secondary mass}
  Kp:     {distribution: lognormal, mean: 1, std: 0.2, description: primary stiffness}
  Ks:     {distribution: lognormal, mean: 0.01, std: 0.002, description: secondary stiffness}
  zeta_p: {distribution: lognormal, mean: 0.05, std: 0.02, description: primary damping ratio}
  zeta_s: {distribution: lognormal, mean: 0.02, std: 0.01, description: secondary damping ratio}
  S0:     {distribution: lognormal, mean: 100, std: 10, description: noise intensity}
output: displacement
function: ukbench.study.functions:damped_oscillator
