# Scouts and tankers follow a fire down a valley, and take turns at the docks.
version: 1

robot: {battery_topic: "{robot}/battery_state"}
kinds:
  scout: {radius: 0.15, max_speed: 1.2, abilities: [camera]}
  tanker: {radius: 0.3, max_speed: 0.7, abilities: [camera, water]}

world:
  bounds: [0, -3.5, 26, 8]
  obstacles:
    - rectangle: [8.2, 2.5, 8.8, 8]  # Two spurs of rock.
    - rectangle: [17.2, 2.5, 17.8, 8]

x-embers: &embers {type: mixture, components: [{type: uniform, weight: 0.02}]}

teams:
  - name: ridge
    robots: {scout: 1, tanker: 1}
    region: {rectangle: [0, 0, 8, 8]}
    needs:
      camera: {type: uniform}
      water: {type: mixture, components: [{type: gaussian, weight: 20, center: [5.5, 5], scale: 2}]}
  - name: forest
    robots: {scout: 3, tanker: 1}
    region: {rectangle: [9, 0, 17, 8]}
    needs: {camera: {type: uniform}, water: *embers}
  - name: village
    robots: {scout: 2, tanker: 3}
    weight: 1.5
    region: {rectangle: [18, 0, 26, 8]}
    needs: {camera: {type: uniform}, water: *embers}

events:
  - {at: 45, team: ridge, needs: {water: *embers}}
  - at: 45
    team: forest
    needs:
      water: {type: mixture, components: [{type: gaussian, weight: 20, center: [13, 4], scale: 2}]}
  - {at: 90, team: forest, needs: {water: *embers}}
  - at: 90
    team: village
    needs:
      water: {type: mixture, components: [{type: gaussian, weight: 20, center: [21, 5], scale: 2}]}

docks:
  - {name: west, pose: [5, -2.8, -1.571]}
  - {name: middle, pose: [13, -2.8, -1.571]}
  - {name: east, pose: [21, -2.8, -1.571]}
  - {name: perch, pose: [15, -2.8, -1.571], kinds: [scout]}
charging: {time: 30}  # Seconds from empty to full. Far quicker than any real battery.

simulation:
  battery_life: {scout: 500, tanker: 700}  # Seconds of standing. Driving drains three times as fast.
  starting_charge: [0.45, 1]
