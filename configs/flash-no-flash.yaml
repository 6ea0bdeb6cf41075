# Denoises a dim photograph under the guidance of a flash photograph of the same scene.
# `depth` is whatever is filtered; here that is a colour picture.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/flash-no-flash
save: png
sequences:
  - name: picture
    views:
      - name: result
        depth: ../demo/input/no-flash-noisy.png
        texture: ../demo/input/photo.png
        reference: ../demo/input/no-flash.png
methods:
  mlpa:
    - mlpa: {order: 1, radius: 9, sigma_w: 0.12, epsilon_r: 0.0004, passes: 1}
  guided:
    - guided: {radius: 9, epsilon: 0.0004}
