# The scenario of the bag beside this folder. It runs in a few seconds.
version: 1
robot: {model: holonomic, radius: 0.05, max_speed: 0.8}
world: {bounds: [-0.5, -0.5, 3, 1.5]}
teams:
  - {name: west, robots: 3, region: {rectangle: [0, 0, 1, 1]}}
  - {name: east, robots: 1, region: {rectangle: [1.5, 0, 2.5, 1]}}
