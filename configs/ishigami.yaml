name: ishigami
title: Ishigami
description: An oscillating function with one strong interaction.
source: Ishigami and Homma (1990); inputs as in UQTestFuns (Ishigami)
inputs:
  x1: {distribution: uniform, lower: -3.141592653589793, upper: 3.141592653589793}
  x2: {distribution: uniform, lower: -3.141592653589793, upper: 3.141592653589793}
  x3: {distribution: uniform, lower: -3.141592653589793, upper: 3.141592653589793}
output: y
function: ukbench.study.functions:ishigami
