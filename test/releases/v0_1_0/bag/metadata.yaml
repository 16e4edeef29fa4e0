rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 10800000000
  files:
  - duration:
      nanoseconds: 10800000000
    message_count: 352
    path: bag_0.mcap
    starting_time:
      nanoseconds_since_epoch: 0
  message_count: 352
  relative_file_paths:
  - bag_0.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 0
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /site/run_info
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 854775807
          sec: 9223372036
        depth: 1
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 854775807
          sec: 9223372036
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 854775807
          sec: 9223372036
        reliability: reliable
      serialization_format: cdr
      type: hamilton_alloc/msg/RunInfo
      type_description_hash: 
        RIHS01_58ba317ed097722f04ed77e9509a3433dbe10a99c66e994b0169e7d0239e370d
  - message_count: 14
    topic_metadata:
      name: /site/roster
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 854775807
          sec: 9223372036
        depth: 1
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 854775807
          sec: 9223372036
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 854775807
          sec: 9223372036
        reliability: reliable
      serialization_format: cdr
      type: hamilton_alloc/msg/Roster
      type_description_hash: 
        RIHS01_9b2c77f22fef42861dd3bdd482dcfacc96c43fca68ec5cfca2a0c59c6142fdf7
  - message_count: 6
    topic_metadata:
      name: /site/roster_backup
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 854775807
          sec: 9223372036
        depth: 1
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 854775807
          sec: 9223372036
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 854775807
          sec: 9223372036
        reliability: reliable
      serialization_format: cdr
      type: hamilton_alloc/msg/Roster
      type_description_hash: 
        RIHS01_9b2c77f22fef42861dd3bdd482dcfacc96c43fca68ec5cfca2a0c59c6142fdf7
  - message_count: 2
    topic_metadata:
      name: /site/rounds
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 854775807
          sec: 9223372036
        depth: 100
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 854775807
          sec: 9223372036
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 854775807
          sec: 9223372036
        reliability: reliable
      serialization_format: cdr
      type: hamilton_alloc/msg/Round
      type_description_hash: 
        RIHS01_028334f57db1b4d4e84701b877329f2ad9aa080c44b5c9863b61b098b9b9a98e
  - message_count: 1
    topic_metadata:
      name: /site/reassignments
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 854775807
          sec: 9223372036
        depth: 1000
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 854775807
          sec: 9223372036
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 854775807
          sec: 9223372036
        reliability: reliable
      serialization_format: cdr
      type: hamilton_alloc/msg/Reassignment
      type_description_hash: 
        RIHS01_77e2ba0e0d083bf468196f23df46ca1cdc60ca6a59d410f0b9b19daf534d92d5
  - message_count: 14
    topic_metadata:
      name: /site/allocator_status
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 854775807
          sec: 9223372036
        depth: 1
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 854775807
          sec: 9223372036
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 854775807
          sec: 9223372036
        reliability: reliable
      serialization_format: cdr
      type: hamilton_alloc/msg/AllocatorStatus
      type_description_hash: 
        RIHS01_9ecb40621934bccaf1851c8ebc8062bfb1e4a18fa4711bb3fa64c2db27a68571
  - message_count: 33
    topic_metadata:
      name: /site/estimates
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 854775807
          sec: 9223372036
        depth: 10
        durability: volatile
        history: keep_last
        lifespan:
          nsec: 854775807
          sec: 9223372036
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 854775807
          sec: 9223372036
        reliability: reliable
      serialization_format: cdr
      type: hamilton_alloc/msg/Estimate
      type_description_hash: 
        RIHS01_427dc453a89c1bf12468c2f86d91f5df0e44c12276694481365659da576a4a55
  - message_count: 2
    topic_metadata:
      name: /site/curve_requests
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 854775807
          sec: 9223372036
        depth: 10
        durability: volatile
        history: keep_last
        lifespan:
          nsec: 854775807
          sec: 9223372036
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 854775807
          sec: 9223372036
        reliability: reliable
      serialization_format: cdr
      type: hamilton_alloc/msg/CurveRequest
      type_description_hash: 
        RIHS01_cf9023a1908f441db57bd73c0297f45eea9b08846a88be75f49c0a22960c7255
  - message_count: 138
    topic_metadata:
      name: /site/team_commands
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 854775807
          sec: 9223372036
        depth: 10
        durability: volatile
        history: keep_last
        lifespan:
          nsec: 854775807
          sec: 9223372036
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 854775807
          sec: 9223372036
        reliability: reliable
      serialization_format: cdr
      type: hamilton_alloc/msg/TeamCommand
      type_description_hash: 
        RIHS01_e2052d58cc7b70d7826fa5d485365f6247d739724e2fd38e97f8111eb696c005
  - message_count: 84
    topic_metadata:
      name: /site/fleet_state
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 854775807
          sec: 9223372036
        depth: 10
        durability: volatile
        history: keep_last
        lifespan:
          nsec: 854775807
          sec: 9223372036
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 854775807
          sec: 9223372036
        reliability: reliable
      serialization_format: cdr
      type: hamilton_alloc/msg/FleetState
      type_description_hash: 
        RIHS01_c6b9286328657611858d8361e506ad0000a8a910cad0cad29c096c25b67b4bad
  - message_count: 0
    topic_metadata:
      name: /site/west/density
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 854775807
          sec: 9223372036
        depth: 1
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 854775807
          sec: 9223372036
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 854775807
          sec: 9223372036
        reliability: reliable
      serialization_format: cdr
      type: nav_msgs/msg/OccupancyGrid
      type_description_hash: 
        RIHS01_8d348150c12913a31ee0ec170fbf25089e4745d17035792a1ba94d6f0bc0cfc7
  - message_count: 0
    topic_metadata:
      name: /site/east/density
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 854775807
          sec: 9223372036
        depth: 1
        durability: transient_local
        history: keep_last
        lifespan:
          nsec: 854775807
          sec: 9223372036
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 854775807
          sec: 9223372036
        reliability: reliable
      serialization_format: cdr
      type: nav_msgs/msg/OccupancyGrid
      type_description_hash: 
        RIHS01_8d348150c12913a31ee0ec170fbf25089e4745d17035792a1ba94d6f0bc0cfc7
  - message_count: 57
    topic_metadata:
      name: /diagnostics
      offered_qos_profiles:
      - avoid_ros_namespace_conventions: false
        deadline:
          nsec: 854775807
          sec: 9223372036
        depth: 10
        durability: volatile
        history: keep_last
        lifespan:
          nsec: 854775807
          sec: 9223372036
        liveliness: automatic
        liveliness_lease_duration:
          nsec: 854775807
          sec: 9223372036
        reliability: reliable
      serialization_format: cdr
      type: diagnostic_msgs/msg/DiagnosticArray
      type_description_hash: 
        RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
  version: 9
