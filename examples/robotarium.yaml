# The paper's first experiment at half its size, which fits the Robotarium's arena.
version: 1

robot:
  # The Robotarium counts an error if two points, each 0.025 m ahead of a robot, come within 0.135 m.
  radius: 0.093
  # Together these keep both wheels under their 0.2 m/s.
  max_speed: 0.13
  max_turn_rate: 1.25

world:
  bounds: [-1.6, -1, 1.6, 1]

teams:
  - name: north_west
    robots: 3
    region: {rectangle: [-1.25, 0, -0.25, 1]}
    density: {type: gaussian, center: [-0.75, 0.5], scale: [0.25, 0.25]}
  - name: north_east
    robots: 1
    region: {rectangle: [0.25, 0, 1.25, 1]}
    density: {type: gaussian, center: [0.75, 0.5], scale: [0.25, 0.15]}
  - name: south_west
    robots: 6
    region: {rectangle: [-1.25, -1, -0.25, 0]}
    density: {type: gaussian, center: [-0.75, -0.5], scale: [0.15, 0.25]}
  - name: south_east
    robots: 6
    region: {rectangle: [0.25, -1, 1.25, 0]}
    density: {type: gaussian, center: [0.75, -0.5], scale: [0.15, 0.15]}
