id: mimo_channel_probe
label: Channel Probe
category: '[MIMO]/Displays'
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
- id: n_carriers
  label: Data Carriers
  dtype: int
  default: '48'

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: path
  domain: stream
  dtype: float
  vlen: ${ n_carriers }
  multiplicity: ${ n_rx * n_tx }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.channel_probe(${n_tx}, ${n_rx}, ${n_carriers})

documentation: >-
  In: the Channel Estimator's first output. Out: for each path, a vector with its gain over the
  noise, in dB, on each data carrier, for a Vector Sink. Each comes twice, since that sink skips the
  first.

file_format: 1
