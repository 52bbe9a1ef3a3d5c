name: sulfur
title: Sulfur model
description: Radiative forcing by sulfate aerosols, a product of nine factors.
source: Fischer and Proppe (2023), doi:10.1016/j.probengmech.2023.103486, problem 8
inputs:
  transmittance:   {distribution: lognormal, mean: 0.76, std: 0.152}
  clear_sky:       {distribution: lognormal, mean: 0.39, std: 0.039}
  coalbedo:        {distribution: lognormal, mean: 0.85, std: 0.085}
  backscatter:     {distribution: lognormal, mean: 0.3, std: 0.09}
  scattering:      {distribution: lognormal, mean: 5.0, std: 2.0}
  humidity_factor: {distribution: lognormal, mean: 1.7, std: 0.34}
  source:          {distribution: lognormal, mean: 71.0, std: 10.65}
  sulfate_yield:   {distribution: lognormal, mean: 0.5, std: 0.25}
  lifetime:        {distribution: lognormal, mean: 5.5, std: 2.75}
output: forcing
function: ukbench.study.functions:sulfur
