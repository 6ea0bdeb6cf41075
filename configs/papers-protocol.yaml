# The experiment of the LAT-AD papers (Zhao et al.), for those who have the MPEG sequences.
# Put them under sequences/ as below, or change the paths. Each cameras.cfg is an HTM camera file.
# The papers code with HM 16.8. To use its streams, give each view `depth: "sequences/NAME/depth_1_qp{qp}.bin"`.
version: 1
output: out/papers-protocol
save: none

x-sweep: &sweep                    # keys that begin with x- are free, for anchors
  qp: [31, 33, 35, 37, 39, 41]
  frames: "0:250"
  encode: {intra_period: 24}
x-hd: &hd {size: 1920x1088, pix_fmt: yuv420p}
x-sxga: &sxga {size: 1280x960, pix_fmt: yuv420p}
x-xga: &xga {size: 1024x768, pix_fmt: yuv420p}

sequences:
  - <<: *sweep
    name: Undo_Dancer
    fps: 25
    cameras: sequences/Undo_Dancer/cameras.cfg
    views:
      - name: 1
        texture: {<<: *hd, path: sequences/Undo_Dancer/texture_1.yuv}
        reference: {<<: *hd, path: sequences/Undo_Dancer/depth_1.yuv, content: depth}
      - name: 5
        texture: {<<: *hd, path: sequences/Undo_Dancer/texture_5.yuv}
        reference: {<<: *hd, path: sequences/Undo_Dancer/depth_5.yuv, content: depth}
    virtual: [{name: 3}]
  - <<: *sweep
    name: Shark
    fps: 30
    cameras: sequences/Shark/cameras.cfg
    views:
      - name: 1
        texture: {<<: *hd, path: sequences/Shark/texture_1.yuv}
        reference: {<<: *hd, path: sequences/Shark/depth_1.yuv, content: depth}
      - name: 5
        texture: {<<: *hd, path: sequences/Shark/texture_5.yuv}
        reference: {<<: *hd, path: sequences/Shark/depth_5.yuv, content: depth}
    virtual: [{name: 3}]
  - <<: *sweep
    name: Champagne_Tower
    fps: 30
    cameras: sequences/Champagne_Tower/cameras.cfg
    views:
      - name: 37
        texture: {<<: *sxga, path: sequences/Champagne_Tower/texture_37.yuv}
        reference: {<<: *sxga, path: sequences/Champagne_Tower/depth_37.yuv, content: depth}
      - name: 39
        texture: {<<: *sxga, path: sequences/Champagne_Tower/texture_39.yuv}
        reference: {<<: *sxga, path: sequences/Champagne_Tower/depth_39.yuv, content: depth}
    virtual: [{name: 38}]
  - <<: *sweep
    name: Book_Arrival
    fps: 16.67
    frames: "0:100"
    cameras: sequences/Book_Arrival/cameras.cfg
    views:
      - name: 10
        texture: {<<: *xga, path: sequences/Book_Arrival/texture_10.yuv}
        reference: {<<: *xga, path: sequences/Book_Arrival/depth_10.yuv, content: depth}
      - name: 8
        texture: {<<: *xga, path: sequences/Book_Arrival/texture_8.yuv}
        reference: {<<: *xga, path: sequences/Book_Arrival/depth_8.yuv, content: depth}
    virtual: [{name: 9}]

methods:
  BF:
    - bilateral: {guide: self}
  TLAD-AD-1:
    - tlat-ad: {tolerance: 0.0001}
  TLAD-AD-2:
    - tlat-ad: {tolerance: 0.001}
  FLAT-AD: [flat-ad]
  TLAT-AD: [tlat-ad]
  PLAT-AD: [plat-ad]
  FLAT-AD (I): [flat-ad-i]
  PLAT-AD (I): [plat-ad-i]
  auto: [auto]
  restore: [restore]
