# Every key that this release added. A tanker changes teams, and a scout recharges.
version: 1
distance: travel
robot: {model: holonomic, max_speed: 1}
kinds:
  scout:
    radius: 0.1
    abilities: [camera]
    battery_topic: "{robot}/battery_state"
    battery_scale: 100
    dock_topic: "{robot}/at_dock"
  tanker: {radius: 0.15, max_speed: 0.8, abilities: [camera, water]}
world:
  bounds: [0, 0, 5, 3]
  obstacles: [{rectangle: [1.4, 1.5, 1.6, 3]}]
teams:
  - name: fire
    robots: {scout: 1}
    region: {rectangle: [0, 0, 3, 3]}
    distance: travel
    range: 2.5
    needs: {camera: {type: uniform}, water: {type: uniform}}
  - name: depot
    robots: [{name: ada, kind: tanker, pose: [4, 1]}, {name: bob, kind: tanker, pose: [4, 2]}]
    location: [4.2, 1.5]
    values: {kinds: [scout, tanker], table: [[0, 30, 31], [0, 30, 31]]}
events:
  - {at: 3, team: fire, needs: {water: {type: gaussian, center: [2.3, 2], scale: 2}}}
docks: [{name: hall, pose: [0.5, 0.3, -1.57], kinds: [scout]}]
charging: {reserve: 0.2, charged: 0.6, time: 5, undocking: 0.5}
simulation: {battery_life: {scout: 200}, starting_charge: [0.18, 0.19]}
