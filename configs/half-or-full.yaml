# Is depth better coded at half size and restored, or at full size? The last lines answer for equal bitrate.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/half-or-full
save: none
x-scene: &scene
  cameras: ../demo/input/cameras.cfg
  views:
    - {name: 1, texture: ../demo/input/texture1.y4m, reference: ../demo/input/depth1.y4m}
    - {name: 5, texture: ../demo/input/texture5.y4m, reference: ../demo/input/depth5.y4m}
  virtual:
    - {name: 3}
sequences:
  - <<: *scene
    name: full
    qp: [33, 38, 43, 48]
  - <<: *scene
    name: half
    versus: full
    qp: [26, 31, 36, 41]           # lower, so that the bitrates overlap
    encode: {scale: 0.5}
methods:
  restore: [restore]               # cleans at full size; cleans and enlarges at half
