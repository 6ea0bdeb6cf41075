# Cleans coded depth streams and scores them. Start from this file for streams of your own.
# Run `depthmend demo` in the project's folder first: it writes the inputs.
version: 1
output: out/clean                  # every path is relative to this file
save: y4m                          # none | y4m | yuv | png | mkv
sequences:
  - name: scene
    qp: [31, 41]                   # one task each; fills {qp}
    views:
      - name: 1
        depth: ../demo/scene/qp{qp}/bitstreams/1_depth.hevc
        reference: ../demo/input/depth1.y4m      # optional: the uncompressed depth
      - name: 5
        # The long form of any input. Inside braces, a path with {qp} needs quotes.
        depth: {path: "../demo/scene/qp{qp}/bitstreams/5_depth.hevc", content: depth}
        reference: ../demo/input/depth5.y4m
methods:                           # each is a chain; the unfiltered anchor `coded` is always scored
  auto: [auto]
  paper: [plat-ad-i]
  short:
    - plat-ad-i: {iterations: 5}
