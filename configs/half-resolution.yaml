# The codec case: depth coded at half resolution at QP 35 and texture at QP 30, then cleaned and upsampled.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/half-resolution
sequences:
  - name: scene
    qp: [35]
    encode: {scale: 0.5, texture_qp: 30}
    views:
      - {name: 1, texture: ../demo/input/texture1.y4m, reference: ../demo/input/depth1.y4m}
methods:
  nearest:
    - resize: {method: nearest}
  bilinear: [resize]               # `coded` is enlarged in the same way to be scored
  mlpa: [mlpa]
  restore: [restore]
