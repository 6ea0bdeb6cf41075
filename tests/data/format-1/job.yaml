version: 1
output: out
save: none
x-coding: &coding {preset: fast, intra_period: 8, scale: 1, texture_qp: 25}
sequences:
  - name: scene
    cameras: cameras.cfg
    qp: [31, 41]
    frames: "0:2"
    fps: 30
    invalid: 0
    valid_range: [1, 255]
    larger_is_farther: false
    encode: {<<: *coding}
    views:
      - {name: 1, texture: texture1.mkv, reference: {path: depth1.mkv, bits: 8, content: depth}}
      - {name: 5, texture: {path: texture5.mkv, range: limited, matrix: bt601}, reference: depth5.mkv}
    virtual:
      - {name: 3, captured: texture3.mkv}
methods:
  paper: [plat-ad-i]
  mine:
    - mlpa: {order: 1}
    - plat-ad-i=iterations=5
