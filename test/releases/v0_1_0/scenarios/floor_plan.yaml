# Four teams watch the rooms of a small office, given as a Nav2 map.
# Each team covers the free space within its region. Robots change teams through the doors.
version: 1
robot: {model: unicycle, radius: 0.12, max_speed: 0.5}
world: {map: maps/office.yaml}  # Paths are relative to this file.

teams:
  - name: lab
    robots: 1
    weight: 3
    region: {rectangle: [0, 4.6, 6, 8]}
    density: {type: gaussian, center: [2.5, 6.3], scale: [2.5, 1.4]}
  - name: offices
    robots: 2
    region: {rectangle: [6, 4.6, 12, 8]}
  - name: store
    robots: 6
    weight: 0.4
    region: {rectangle: [0, 0, 5, 3.2]}
  - name: lobby
    robots: 4
    region: {rectangle: [5, 0, 12, 3.2]}
    density:
      type: mixture
      components:
        - {type: uniform, weight: 0.2}
        - {type: gaussian, center: [10.3, 1], scale: 1.2}
