# Fills the holes of a sensor frame in millimetres from its colour picture. For a Kinect, point `depth` and `texture`
# at the two folders of pictures.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/sensor
save: png
sequences:
  - name: picture
    invalid: 0
    valid_range: [50, 60000]     # millimetres; sensors also mark failed pixels by tiny values or by 65535
    larger_is_farther: true
    views:
      - name: result
        depth: ../demo/input/sensor.png
        texture: ../demo/input/photo.png
methods:
  filled: [mlpa]
