# A field of 8 to 1, on which a pack must not drive to the far end and back.

size: [20.0, 2.5]
resolution: 0.05
background: 1.0
