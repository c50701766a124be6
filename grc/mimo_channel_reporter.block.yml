id: mimo_channel_reporter
label: Channel Reporter
category: '[MIMO]/Closed Loop'
flags: [python]

parameters:
- id: n_tx
  label: Transmit Antennas
  dtype: int
  default: '2'
- id: n_rx
  label: Receive Antennas
  dtype: int
  default: '2'
- id: bits
  label: Bits
  dtype: raw
  default: '8'
- id: every
  label: Report Every
  dtype: int
  default: '1'
- id: groups
  label: Groups
  dtype: int
  default: '1'
  options: ['1', '2', '4', '8', '16']

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- id: feedback
  domain: message

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.channel_reporter(${n_tx}, ${n_rx}, ${bits}, ${every}, ${groups})

documentation: >-
  In: the first antenna's stream with channel tags, from the Channel Estimator or from a flat MIMO
  Channel.


  Out: reports, as PDUs that can cross any return link. Bits is for each real coefficient; None
  sends float32. Groups divides the subcarriers, and is 1 for flat fading.

file_format: 1
