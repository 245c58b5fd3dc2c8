# The campus with walls round its rooms, each with a door to the corridor. The radio has power, and
# keeps the campus's range of 25 m in the open; through a wall, it reaches 10 m. The paper has no
# walls: their places, their loss and the doors are Hopyard's assumptions.
extends: campus
name: Campus with walls
radio: {profile: 80211g-indoor}

walls:
  # The classrooms, each with a door 2 m wide.
  - {from: [0, 0], to: [120, 0], loss: 12dB}
  - {from: [0, 0], to: [0, 45], loss: 12dB}
  - {from: [120, 0], to: [120, 45], loss: 12dB}
  - {from: [20, 0], to: [20, 20], loss: 12dB}
  - {from: [40, 0], to: [40, 20], loss: 12dB}
  - {from: [60, 0], to: [60, 20], loss: 12dB}
  - {from: [80, 0], to: [80, 20], loss: 12dB}
  - {from: [100, 0], to: [100, 20], loss: 12dB}
  - {from: [0, 20], to: [9, 20], loss: 12dB}
  - {from: [11, 20], to: [29, 20], loss: 12dB}
  - {from: [31, 20], to: [49, 20], loss: 12dB}
  - {from: [51, 20], to: [69, 20], loss: 12dB}
  - {from: [71, 20], to: [89, 20], loss: 12dB}
  - {from: [91, 20], to: [109, 20], loss: 12dB}
  - {from: [111, 20], to: [120, 20], loss: 12dB}
  # The corridor's far side, with a door 3 m wide to each hall.
  - {from: [0, 45], to: [31, 45], loss: 12dB}
  - {from: [34, 45], to: [86, 45], loss: 12dB}
  - {from: [89, 45], to: [120, 45], loss: 12dB}
  # The cafeteria.
  - {from: [15, 45], to: [15, 67], loss: 12dB}
  - {from: [15, 67], to: [50, 67], loss: 12dB}
  - {from: [50, 45], to: [50, 67], loss: 12dB}
  # The library.
  - {from: [70, 45], to: [70, 67], loss: 12dB}
  - {from: [70, 67], to: [105, 67], loss: 12dB}
  - {from: [105, 45], to: [105, 67], loss: 12dB}
