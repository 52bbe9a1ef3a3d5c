name: four-branch
title: Four-branch system
description: A series system of four limit states, with kinks where they meet.
source: Schueremans and Van Gemert (2005); inputs as in UQTestFuns (FourBranch)
inputs:
  x1: {distribution: normal, mean: 0, std: 1}
  x2: {distribution: normal, mean: 0, std: 1}
output: margin
function: ukbench.study.functions:four_branch
