# Steadying depth that was estimated frame by frame. The report plots each method's flicker.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/flicker
sequences:
  - name: scene
    cameras: ../demo/input/cameras.cfg
    views:
      - name: 1
        depth: ../demo/input/flickering1.y4m
        texture: ../demo/input/texture1.y4m      # its motion aligns the frames
        reference: ../demo/input/depth1.y4m      # without one, flicker is the change between aligned frames
    virtual:
      - {name: 3}
methods:
  steady: [steady]
  live:                                          # waits for no later frame
    - steady: {before: 6, after: 0}
