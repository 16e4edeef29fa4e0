# Two teams search for a missing walker while a third keeps watch over the car park.
# The search teams are external: their values come from the nodes in this folder.
version: 1
robot: {model: unicycle, radius: 0.05, max_speed: 0.3}

teams:
  - name: forest
    robots: 1
    weight: 10
    external: true
    location: [3, 1]
  - name: meadow
    robots: 1
    weight: 10
    external: true
    location: [3, -1]
  - name: car_park
    robots: 8
    region: {rectangle: [-1, -1, 1, 1]}
