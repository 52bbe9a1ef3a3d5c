name: flood
title: Flood
description: Height of a dyke's crest above a river's highest level of the year.
source: Iooss and Lemaître (2015); inputs as in UQTestFuns (Flood)
inputs:
  Q:  {distribution: gumbel_r, loc: 1013, scale: 558, truncate: {lower: 500, upper: 3000}, unit: m³/s, description: peak flow}
  Ks: {distribution: normal, mean: 30, std: 8, truncate: {lower: 15}, description: Strickler coefficient}
  Zv: {distribution: triangular, lower: 49, mode: 50, upper: 51, unit: m, description: downstream level}
  Zm: {distribution: triangular, lower: 54, mode: 55, upper: 56, unit: m, description: upstream level}
  Hd: {distribution: uniform, lower: 7, upper: 9, unit: m, description: dyke height}
  Cb: {distribution: triangular, lower: 55, mode: 55.5, upper: 56, unit: m, description: bank level}
  L:  {distribution: triangular, lower: 4990, mode: 5000, upper: 5010, unit: m, description: river length}
  B:  {distribution: triangular, lower: 295, mode: 300, upper: 305, unit: m, description: river width}
output: freeboard
function: ukbench.study.functions:flood
