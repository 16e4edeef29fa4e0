# Three teams cover equal parts of a library: an open hall, study rooms, and winding stacks.
# By straight distance they would share the robots equally. By travel, walls make the difference.
version: 1
distance: travel
robot: {model: unicycle, radius: 0.12, max_speed: 0.5}
world:
  bounds: [0, 0, 18, 7.5]
  obstacles:
    # The wall along the corridor, with its doors, and those between the three parts.
    - rectangle: [0, 1.4, 2, 1.5]
    - rectangle: [4, 1.4, 8.4, 1.5]
    - rectangle: [9.6, 1.4, 12, 1.5]
    - rectangle: [13.4, 1.4, 18, 1.5]
    - rectangle: [5.95, 1.4, 6.05, 7.5]
    - rectangle: [11.95, 1.4, 12.05, 7.5]
    # Four study rooms off a passage.
    - rectangle: [6, 4.45, 8.4, 4.55]
    - rectangle: [9.6, 4.45, 12, 4.55]
    - rectangle: [8.3, 2.4, 8.4, 6.6]
    - rectangle: [9.6, 2.4, 9.7, 6.6]
    # Shelves.
    - rectangle: [13.4, 1.4, 13.55, 6.3]
    - rectangle: [14.9, 2.7, 15.05, 7.5]
    - rectangle: [16.45, 1.4, 16.6, 6.3]

teams:
  - {name: hall, robots: 4, region: {rectangle: [0, 1.5, 6, 7.5]}}
  - {name: study, robots: 4, region: {rectangle: [6, 1.5, 12, 7.5]}}
  - {name: stacks, robots: 4, region: {rectangle: [12, 1.5, 18, 7.5]}}
