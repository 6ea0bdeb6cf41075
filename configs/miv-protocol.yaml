# MIV's workflow, for those who have its sequences: 16-bit depth is coded at 10 bits, filtered, and scored against the
# 16-bit original. Put the files under sequences/ as below, or change the paths, and list your sequence's views.
# Raw files take their size and format from their names, or else from cameras.json.
# To score streams from TMIV's own encoder, give each view a `depth` and leave out `encode`.
version: 1
output: out/miv-protocol
save: none

sequences:
  - name: scene
    cameras: sequences/miv/cameras.json
    fps: 30
    frames: "0:17"
    qp: [8, 14, 20, 26, 32]            # MIV codes depth much finer than texture
    encode: {bits: 10, intra_period: 32, texture_qp: [22, 27, 32, 37, 42]}
    views:
      - {name: v0, texture: sequences/miv/v0_texture.yuv, reference: sequences/miv/v0_depth.yuv}
      - {name: v2, texture: sequences/miv/v2_texture.yuv, reference: sequences/miv/v2_depth.yuv}
    virtual:
      - {name: v1, captured: sequences/miv/v1_texture.yuv}    # a source view that is left out
      - {name: viewport, pose_trace: sequences/miv/p01.csv}

methods:
  auto: [auto]
  restore: [restore]
