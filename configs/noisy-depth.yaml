# Depth with white noise. Each filter estimates the noise; give `noise` where it is known.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/noisy-depth
save: png
sequences:
  - name: picture
    views:
      - name: result
        depth: ../demo/input/depth-noisy.png
        texture: ../demo/input/photo.png
        reference: ../demo/input/depth.png
methods:
  lat-rtv: [lat-rtv]
  rtv:
    - rtv: {noise: 10}      # rtv denoises only when it is given the noise
  mlpa: [mlpa]
  tv: [tv]
