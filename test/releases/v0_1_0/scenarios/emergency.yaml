# An emergency in the harbour draws robots from the other districts, then releases them.
version: 1
robot: {model: unicycle, radius: 0.05, max_speed: 0.3}

teams:
  - name: old_town
    robots: 4
    region: {polygon: [[0, 0], [2, 0], [2, 2], [0.6, 2], [0, 1.2]]}
  - name: harbour
    robots: 4
    region: {rectangle: [2.4, 0, 4.3, 2]}
  - name: park
    robots: 4
    min_robots: 2  # The park is never left with fewer.
    region:
      rectangle: [4.7, 0, 6.7, 2]
      holes: [[[5.45, 0.8], [5.95, 0.8], [5.95, 1.2], [5.45, 1.2]]]  # A pond: nothing to watch.

edges: [[old_town, harbour], [harbour, park]]

# In the unit of G. A small gain does not buy a long drive.
transfer_cost: {fixed: 0.002, per_metre: 0.002}

events:
  - at: 20  # Seconds from the start.
    team: harbour
    weight: 40
    density:
      type: mixture
      components:
        - {type: uniform, weight: 0.2}
        - {type: gaussian, weight: 2, center: [3.5, 0.8], scale: [0.6, 0.35], angle: 0.5}
  - {at: 50, team: harbour, weight: 1, density: {type: uniform}}
