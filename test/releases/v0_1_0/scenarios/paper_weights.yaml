# The second experiment of "Resource Allocation with Multi-Team Collaboration Based on
# Hamilton's Rule" (its Fig. 6): equal densities, different weights. It ends at (1, 3, 4, 8).
# Copy this file to start a scenario of your own. docs/scenario.md lists every key.
version: 1
seed: 0                   # Fixes the starting poses and the search for each team's best layout.

robot:
  model: unicycle         # Or holonomic.
  radius: 0.05            # Metres.
  max_speed: 0.3          # Metres per second.

teams:
  - name: north_west
    robots: 5  # How many it starts with, or a list of names.
    weight: 1  # Its share in G = sum of weight * F.
    region: {rectangle: [-2.25, 0.25, -0.25, 2.25]}  # xmin, ymin, xmax, ymax. Or a polygon.
    # phi = exp(-(dx / sx)^2 - (dy / sy)^2). Without a density, phi = 1.
    density: {type: gaussian, center: [-1.25, 1.25], scale: [0.5, 0.5]}

  - name: north_east
    robots: 5
    weight: 2
    region: {rectangle: [0.25, 0.25, 2.25, 2.25]}
    density: {type: gaussian, center: [1.25, 1.25], scale: [0.5, 0.5]}

  - name: south_west
    robots: 2
    weight: 6
    region: {rectangle: [-2.25, -2.25, -0.25, -0.25]}
    density: {type: gaussian, center: [-1.25, -1.25], scale: [0.5, 0.5]}

  - name: south_east
    robots: 4
    weight: 20
    region: {rectangle: [0.25, -2.25, 2.25, -0.25]}
    density: {type: gaussian, center: [1.25, -1.25], scale: [0.5, 0.5]}

# Every pair of teams may trade. To restrict that, list the pairs:
# edges: [[north_west, north_east], [north_east, south_west]]
