# Every key that this release added. Two robots swap in the lane, and one sees the box.
version: 1
unseen_robots: wait
robot:
  model: holonomic
  radius: 0.1
  max_speed: 0.6
  pose_type: tf
  map_frame: map
  base_frame: "{robot}/base_link"
  scan_topic: "{robot}/scan"
timeouts: {scan: 1, obstacle: 60}
world: {bounds: [0, 0, 4.5, 0.3]}
simulation:
  position_noise: 0.0005
  heading_noise: 0.001
  delay: 0.1
  max_acceleration: 3
  dead_band: 0.001
  obstacles: [{rectangle: [3.8, 0, 4, 0.3], from: 0, until: 1000}]
teams:
  - name: west
    location: [3, 0.15]
    values: [0, 5, 6, 6.1, 6.2]
    robots:
      - {name: w0, pose: [0.3, 0.15], pose_type: amcl, odom_topic: "{robot}/odom"}
      - {name: w1, pose: [0.7, 0.15], pose_type: mocap4r2, body_name: "7", scan_topic: null}
      - {name: w2, pose: [1.1, 0.15], pose_type: named_poses}
  - name: east
    location: [0.3, 0.15]
    values: [0, 5, 6, 6.1, 6.2]
    robots: [{name: e, pose: [1.8, 0.15]}]
